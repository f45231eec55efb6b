import { AppSink } from "../../gst/app-sink.ts";
import { mergeBufferLists } from "../../gst/output-hooks.ts";
import type { Attempt } from "../attempt.ts";
import type { Encoder } from "../encoding/encoder.ts";
import { muxTransportStream, VIDEO_PID } from "../transport-stream.ts";
import { fragment, header } from "./cmaf.ts";
import { Fragmenter, VIDEO_TIMESCALE } from "./fragmenter.ts";
import type { Segmenter } from "./segmenter.ts";
import { TsCutter, type TsSegment } from "./ts-cutter.ts";

/** One encoding of an HLS output. */
export interface Rendition {
  attempt: Attempt;
  encoder: Encoder;
  segmenter: Segmenter;
}

export interface Segment extends TsSegment {
  /** The channel's time of the boundary that ended it. The stream's last segment has the one that began it. */
  boundary: number;
  /** For fragmented MP4: its initialization segment, and the time in its tracks at which it ends. */
  mp4?: { map: Buffer; mediaEnd: number };
}

/** Makes a rendition's branch, and gives the way to read its segments once its segmenter has started. */
export type Packager = (rendition: Rendition) => (first: number) => AsyncGenerator<Segment>;

export const asTransportStream: Packager = ({ attempt, encoder, segmenter }) => {
  const { branch } = segmenter;
  const sink = new AppSink(branch.pipeline, { limit: 200, pollSeconds: 0.2 });
  mergeBufferLists(muxTransportStream(branch, encoder.profile)).link(sink.element);
  const boundaries: number[] = [];
  const cutter = new TsCutter(VIDEO_PID, 1 / attempt.fps, (seconds) => {
    const cuts = segmenter.cutsAt(seconds);
    if (cuts) boundaries.push(segmenter.boundary);
    return cuts;
  });
  const bounded = (segment: TsSegment): Segment => ({ ...segment, boundary: boundaries.shift() ?? segmenter.boundary });
  return async function* () {
    for await (const sample of sink.samples()) yield* cutter.push(sample.bytes()).map(bounded);
    await branch.pipeline.ended;
    const last = cutter.finish();
    if (last) yield bounded(last);
  };
};

/** The channel's time `first` becomes `resumeAt` in the tracks. */
export function asFragments(resumeAt: number, nextNumber: () => number): Packager {
  return ({ encoder, segmenter }) => {
    const fragmenter = new Fragmenter(segmenter, encoder.profile);
    return async function* (first) {
      const offset = resumeAt + segmenter.origin - first;
      let map: Buffer | undefined;
      for await (const { video, audio } of fragmenter.segments(offset)) {
        map ??= header(fragmenter.tracks.video, fragmenter.tracks.audio);
        const [start, mediaEnd] = [video.start / VIDEO_TIMESCALE, (video.start + video.duration) / VIDEO_TIMESCALE];
        const [bytes, { boundary }] = [fragment(nextNumber(), video, audio), segmenter];
        yield { bytes, start: start - offset, end: mediaEnd - offset, boundary, mp4: { map, mediaEnd } };
      }
      await segmenter.branch.pipeline.ended;
    };
  };
}
