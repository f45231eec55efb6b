import type { OutputOf } from "../scene/output.ts";
import { same } from "../scene/same.ts";
import type { Attempt } from "./attempt.ts";
import type { Carrier, Profile } from "./encoding/profile.ts";
import { writeFault } from "./files/disk.ts";
import { PLAYLIST_NAMES, type Programme } from "./programme.ts";
import { fragment, header, type Track } from "./segments/cmaf.ts";
import { digestOf, Fragmenter, VIDEO_TIMESCALE } from "./segments/fragmenter.ts";
import { type DashEntry, headerName, manifestOf, mediaName, type Period, type Stream } from "./segments/manifest.ts";
import { SegmentStore } from "./segments/segment-store.ts";
import { Segmenter, wasStepped } from "./segments/segmenter.ts";

const DASH: Carrier = { name: "DASH", video: ["h264", "h265"], audio: "aac" };
/** Seconds. The last sound of a run may outlast its picture. */
const LEAST_GAP = 0.05;

function streamsOf(tracks: Record<Stream, Track>, profile: Profile, { rate }: Programme): Period["streams"] {
  const describe = (stream: Stream, shape: Record<string, string | number>): Period["streams"][Stream] => {
    const { timescale, codecs } = tracks[stream];
    return { timescale, attributes: { codecs, bandwidth: (profile[stream].bitrate ?? 0) * 1000, ...shape } };
  };
  const { width, height, interlaced } = profile.video;
  const scan = {
    frameRate: `${interlaced ? rate.num / 2 : rate.num}/${rate.den}`,
    ...(interlaced && { scanType: "interlaced" }),
  };
  return {
    video: describe("video", { width, height, sar: "1:1", ...scan }),
    audio: describe("audio", { audioSamplingRate: tracks.audio.timescale }),
  };
}

/** Where a run that `began` at this date joins the timeline. Players follow a clock, so an outage leaves a gap. */
function offsetAfter(last: DashEntry | undefined, began: number): number {
  if (!last) return 0;
  const earliest = (last.video.start + last.video.duration) / VIDEO_TIMESCALE + LEAST_GAP;
  return Math.round(Math.max(earliest * 1000, began - last.epoch)) / 1000;
}

/** Goes on with the last period if the encoding is the same, and otherwise begins one at `offset`. */
async function joinPeriod(
  store: SegmentStore<DashEntry>,
  tracks: Record<Stream, Track>,
  streams: Period["streams"],
  offset: number,
): Promise<Pick<DashEntry, "headers" | "period">> {
  const [video, audio] = [header(tracks.video), header(tracks.audio)];
  const headers = digestOf(video, audio);
  const last = store.listed.at(-1);
  // Version 0.1 had one period, and kept no description of it.
  if (last && !last.period) {
    if (last.headers === headers) for (const entry of store.listed) entry.period = { start: 0, streams };
    else store.listed.length = 0;
  }
  await store.addHeaders({ [headerName("video", headers)]: video, [headerName("audio", headers)]: audio });
  const goesOn = last?.headers === headers && same(last.period.streams, streams);
  return { headers, period: goesOn ? last.period : { start: offset, streams } };
}

async function writeDash(output: OutputOf<"dash">, attempt: Attempt): Promise<void> {
  const store = await SegmentStore.open<DashEntry>(attempt.around.folder, output);
  const encoder = await attempt.encode(output, DASH);
  const segmenter = new Segmenter(attempt, encoder, output, store.listed.length > 0);
  const fragmenter = new Fragmenter(segmenter, encoder.profile);
  await segmenter.start();

  const offset = offsetAfter(store.listed.at(-1), segmenter.began);
  let place: Pick<DashEntry, "headers" | "period"> | undefined;
  for await (const { video, audio } of fragmenter.segments(offset)) {
    const { tracks } = fragmenter;
    place ??= await joinPeriod(store, tracks, streamsOf(tracks, encoder.profile, attempt.programme), offset);
    // When the wall clock is set, the timeline runs on, and the date of its start moves.
    const [before, now] = [store.listed.at(-1)?.epoch, Math.round(segmenter.began - offset * 1000)];
    await store.add(
      {
        video: { start: video.start, duration: video.duration },
        audio: { start: audio.start, duration: audio.duration },
        epoch: before === undefined || wasStepped(before, now) ? now : before,
        ...place,
      },
      {
        [mediaName("video", video.start)]: fragment(store.nextNumber, video),
        [mediaName("audio", audio.start)]: fragment(store.nextNumber, audio),
      },
    );
    const live = { span: segmenter.span, sliding: !store.listsAll };
    await store.publish({ [PLAYLIST_NAMES.dash]: manifestOf(store.listed, live) });
    attempt.around.live();
  }
  await segmenter.branch.pipeline.ended;
}

export function runDash(output: OutputOf<"dash">, attempt: Attempt): Promise<void> {
  return writeDash(output, attempt).catch((error) => Promise.reject(writeFault(error, "the DASH segments")));
}
