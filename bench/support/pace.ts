import { execFileSync } from "node:child_process";

/** The strip of `pages/pace.css`, in which a white mark moves. */
const STRIP = { width: 1000, y: 1064, height: 16, pixelsPerSecond: 240, travel: 960 };

export interface Pace {
  /** The share of frames in which the mark moved. */
  drawn: number;
  /** The share in which it moved by one frame's distance, within a quarter of that or one pixel. */
  even: number;
}

function centreOfMark(row: Buffer): number {
  const light = [...row].map((luma) => Math.max(0, luma - 64));
  return light.reduce((sum, weight, x) => sum + weight * x, 0) / light.reduce((sum, weight) => sum + weight);
}

/** Judges the motion in a recording, from `skip` seconds on. The strip lies `lift` pixels higher than its page drew it. */
export function paceOf(recording: string, fps: number, skip: number, lift = 0): Pace {
  const filter = `crop=${STRIP.width}:2:0:${STRIP.y - lift + STRIP.height / 2},extractplanes=y`;
  const input = ["-v", "error", "-ss", String(skip), "-i", recording];
  // A frame that is missing from the recording is repeated, and so counts as not drawn.
  const luma = execFileSync("ffmpeg", [...input, "-vf", filter, "-r", String(fps), "-f", "rawvideo", "-"], {
    maxBuffer: 2 ** 28,
  });
  const places = Array.from({ length: luma.length / (2 * STRIP.width) }, (_, frame) =>
    centreOfMark(luma.subarray(2 * frame * STRIP.width, (2 * frame + 1) * STRIP.width)),
  );
  const moves = places.slice(1).map((place, frame) => place - (places[frame] ?? 0));
  const steps = moves.map((move) => (move < -STRIP.travel / 2 ? move + STRIP.travel : move));
  const distance = STRIP.pixelsPerSecond / fps;
  const share = (holds: (step: number) => boolean): number => steps.filter(holds).length / steps.length;
  return {
    drawn: share((step) => Math.abs(step) > 0.5),
    even: share((step) => Math.abs(step - distance) <= Math.max(1, distance / 4)),
  };
}
