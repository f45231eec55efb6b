import { AppSink } from "../gst/app-sink.ts";
import { mergeBufferLists } from "../gst/output-hooks.ts";
import type { OutputOf } from "../scene/output.ts";
import type { Attempt } from "./attempt.ts";
import type { Profile } from "./encoding/profile.ts";
import { writeFault } from "./files/disk.ts";
import { PLAYLIST_NAMES } from "./programme.ts";
import { fragment, header } from "./segments/cmaf.ts";
import { digestOf, Fragmenter, VIDEO_TIMESCALE } from "./segments/fragmenter.ts";
import { type HlsEntry, mapName, playlistOf } from "./segments/playlist.ts";
import { SegmentStore } from "./segments/segment-store.ts";
import { Segmenter, wasStepped } from "./segments/segmenter.ts";
import { TsCutter, type TsSegment } from "./segments/ts-cutter.ts";
import { MPEG_TS, muxTransportStream, VIDEO_PID } from "./transport-stream.ts";

type Segment = TsSegment & Pick<HlsEntry, "headers" | "mediaEnd">;

async function* transportSegments(segmenter: Segmenter, profile: Profile, fps: number): AsyncGenerator<Segment> {
  const { branch } = segmenter;
  const sink = new AppSink(branch.pipeline, { limit: 200, pollSeconds: 0.2 });
  mergeBufferLists(muxTransportStream(branch, profile)).link(sink.element);
  const cutter = new TsCutter(VIDEO_PID, 1 / fps, (seconds) => segmenter.cutsAt(seconds));
  await segmenter.start();
  for await (const sample of sink.samples()) yield* cutter.push(sample.bytes());
  await branch.pipeline.ended;
  const last = cutter.finish();
  if (last) yield last;
}

async function* mp4Segments(
  segmenter: Segmenter,
  profile: Profile,
  store: SegmentStore<HlsEntry>,
): AsyncGenerator<Segment> {
  const fragmenter = new Fragmenter(segmenter, profile);
  await segmenter.start();
  // ffmpeg takes no notice of a discontinuity, and drops the fragments whose times go back.
  const offset = store.listed.at(-1)?.mediaEnd ?? 0;
  let headers: string | undefined;
  for await (const { video, audio } of fragmenter.segments(offset)) {
    if (!headers) {
      const map = header(fragmenter.tracks.video, fragmenter.tracks.audio);
      headers = digestOf(map);
      await store.addHeaders({ [mapName(headers)]: map });
    }
    const [start, mediaEnd] = [video.start / VIDEO_TIMESCALE, (video.start + video.duration) / VIDEO_TIMESCALE];
    const bytes = fragment(store.nextNumber, video, audio);
    yield { bytes, start: start - offset, end: mediaEnd - offset, headers, mediaEnd };
  }
  await segmenter.branch.pipeline.ended;
}

async function writeHls(output: OutputOf<"hls">, attempt: Attempt): Promise<void> {
  const store = await SegmentStore.open<HlsEntry>(attempt.around.folder, output);
  const encoder = await attempt.encode(output, { ...MPEG_TS, name: "HLS" });
  const { profile } = encoder;
  const segmenter = new Segmenter(attempt, encoder, output.segmentDuration, store.listed.length > 0);
  // Apple's players take H.265 only in fragmented MP4.
  const isMp4 = profile.video.codec === "h265";
  const segments = isMp4 ? mp4Segments(segmenter, profile, store) : transportSegments(segmenter, profile, attempt.fps);

  let run = store.listed.at(-1)?.run ?? -1;
  let began: number | undefined;
  // A playlist cannot take a map back, and players cannot read one that mixes the two containers.
  if (store.listed.some(({ headers }) => Boolean(headers) !== isMp4)) store.listed.length = 0;
  for await (const { bytes, start, end, ...mp4 } of segments) {
    // Dates may jump only at a discontinuity.
    if (began === undefined || wasStepped(began, segmenter.began)) [began, run] = [segmenter.began, run + 1];
    await store.add(
      { duration: end - start, date: Math.round(began + start * 1000), run, ...mp4 },
      { [`segment-${String(store.nextNumber).padStart(6, "0")}.${isMp4 ? "m4s" : "ts"}`]: bytes },
    );
    await store.publish(PLAYLIST_NAMES.hls, playlistOf(store.listed, segmenter.span, store.listsAll));
    attempt.around.live();
  }
}

export function runHls(output: OutputOf<"hls">, attempt: Attempt): Promise<void> {
  return writeHls(output, attempt).catch((error) => Promise.reject(writeFault(error, "the HLS segments")));
}
