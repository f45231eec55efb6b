import { AppSink } from "../gst/app-sink.ts";
import { mergeBufferLists } from "../gst/output-hooks.ts";
import type { OutputOf } from "../scene/output.ts";
import type { Attempt } from "./attempt.ts";
import { writeFault } from "./files/disk.ts";
import { PLAYLIST_NAMES } from "./programme.ts";
import { SegmentStore } from "./segments/segment-store.ts";
import { Segmenter } from "./segments/segmenter.ts";
import { TsCutter, type TsSegment } from "./segments/ts-cutter.ts";
import { MPEG_TS, muxTransportStream, VIDEO_PID } from "./transport-stream.ts";

interface Entry {
  duration: number;
  /** When its first picture was mixed, in milliseconds since 1970. */
  date: number;
  /** Goes up by one at each discontinuity. */
  run: number;
}

function playlistOf({ listed, listsAll }: SegmentStore<Entry>, span: number, ended: boolean): string {
  const longest = listed.reduce((most, { duration }) => Math.max(most, duration), span);
  const lines = [
    "#EXTM3U",
    "#EXT-X-VERSION:3",
    `#EXT-X-TARGETDURATION:${Math.max(1, Math.round(longest))}`,
    `#EXT-X-MEDIA-SEQUENCE:${listed[0]?.number ?? 0}`,
    `#EXT-X-DISCONTINUITY-SEQUENCE:${listed[0]?.run ?? 0}`,
    "#EXT-X-INDEPENDENT-SEGMENTS",
    ...(listsAll ? ["#EXT-X-PLAYLIST-TYPE:EVENT"] : []),
    ...listed.flatMap(({ files, duration, date, run }, index) => [
      ...(index > 0 && run !== listed[index - 1]?.run ? ["#EXT-X-DISCONTINUITY"] : []),
      `#EXT-X-PROGRAM-DATE-TIME:${new Date(date).toISOString()}`,
      `#EXTINF:${duration.toFixed(3)},`,
      ...files,
    ]),
    ...(ended ? ["#EXT-X-ENDLIST"] : []),
  ];
  return `${lines.join("\n")}\n`;
}

async function writeHls(output: OutputOf<"hls">, attempt: Attempt): Promise<void> {
  const store = await SegmentStore.open<Entry>(attempt.around.folder, output);
  const encoder = await attempt.encode(output, { ...MPEG_TS, name: "HLS" });
  const segmenter = new Segmenter(attempt, encoder, output.segmentDuration);
  const { branch, span } = segmenter;
  const sink = new AppSink(branch.pipeline, { limit: 200, pollSeconds: 0.2 });
  mergeBufferLists(muxTransportStream(branch, encoder.profile)).link(sink.element);
  const cutter = new TsCutter(VIDEO_PID, 1 / attempt.fps, (seconds) => segmenter.cutsAt(seconds));
  await segmenter.start();

  const began = Date.now();
  const run = (store.listed.at(-1)?.run ?? -1) + 1;
  const add = ({ bytes, start, end }: TsSegment): Promise<void> =>
    store.add(
      { duration: end - start, date: Math.round(began + start * 1000), run },
      { [`segment-${String(store.nextNumber).padStart(6, "0")}.ts`]: bytes },
    );
  for await (const sample of sink.samples()) {
    for (const segment of cutter.push(sample.bytes())) {
      await add(segment);
      await store.publish(PLAYLIST_NAMES.hls, playlistOf(store, span, false));
      attempt.around.live();
    }
  }
  await branch.pipeline.ended;
  const last = cutter.finish();
  if (last) await add(last);
  await store.publish(PLAYLIST_NAMES.hls, playlistOf(store, span, !encoder.failed.aborted));
}

export function runHls(output: OutputOf<"hls">, attempt: Attempt): Promise<void> {
  return writeHls(output, attempt).catch((error) => Promise.reject(writeFault(error, "the HLS segments")));
}
