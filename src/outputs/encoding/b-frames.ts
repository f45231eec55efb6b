import { Fault } from "../../base/fault.ts";

/** What an output's settings say about how long its encoder may keep a picture. */
export interface DelayLimits {
  type?: string;
  video?: { bFrames?: number; preset?: string };
  segmentDuration?: number;
  maxDuration?: number;
  maxBytes?: number;
}

export interface Reordering {
  bFrames: number;
  /** Frames that the encoder studies before it codes the first of them. */
  lookahead: number;
  /** Seconds for which it keeps a picture. */
  held: number;
}

const IN_ORDER: Reordering = { bFrames: 0, lookahead: 0, held: 0 };
const USUAL_B_FRAMES = 2;
const LOOKAHEAD_SECONDS = 0.25;
/** Nobody watches these as they happen. */
const UNHURRIED = ["file", "hls", "dash"];

function reordering(bFrames: number, codec: string, fps: number): Reordering {
  // x265 keeps its B-frames on top of its lookahead.
  if (codec === "h265") return { bFrames, lookahead: bFrames + 1, held: (2 * bFrames + 4) / fps };
  const lookahead = Math.max(bFrames, Math.round(LOOKAHEAD_SECONDS * fps));
  return { bFrames, lookahead, held: (lookahead + 1) / fps };
}

/** A cut needs a keyframe, which must be asked for before its picture goes into the encoder. */
function obstacle(
  { segmentDuration, maxDuration, maxBytes }: DelayLimits,
  codec: string,
  held: number,
): string | undefined {
  if (codec !== "h264" && codec !== "h265") return `${codec} has no B-frames: use h264 or h265`;
  const late = `with B-frames the encoder keeps each picture for ${held.toFixed(2)} s`;
  if (maxBytes) return `${late}, so a part cannot be cut in time for maxBytes: use maxDuration`;
  const least = Math.ceil(20 * held) / 10;
  if ((segmentDuration ?? maxDuration ?? least) >= least) return undefined;
  return `${late}, so ${segmentDuration ? "segmentDuration" : "maxDuration"} must be at least ${least}`;
}

/** B-frames as they are asked for. `preset: auto` takes them by itself where they can work and delay does not matter. */
export function reorderingOf(output: DelayLimits, codec: string, fps: number): Reordering {
  const { bFrames: asked, preset } = output.video ?? {};
  const bFrames = asked ?? (preset === "auto" && UNHURRIED.includes(output.type ?? "") ? USUAL_B_FRAMES : 0);
  if (bFrames === 0) return IN_ORDER;
  const wanted = reordering(bFrames, codec, fps);
  const cause = obstacle(output, codec, wanted.held);
  if (cause && asked) throw new Fault("invalid", cause, "video.bFrames");
  return cause ? IN_ORDER : wanted;
}
