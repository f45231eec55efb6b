import { monotonicNow } from "../base/time.ts";
import { loadNdi } from "../gst/ndi.ts";
import { nanoseconds } from "../gst/sample.ts";
import type { OutputOf } from "../scene/output.ts";
import type { Attempt } from "./attempt.ts";
import { fitPicture, hasAlpha, naturalSize } from "./picture.ts";
import { sendFault } from "./receiver.ts";
import { fitSound } from "./sound.ts";

/** Seconds since 1970 at the monotonic clock's 0. It is read once, so that every sender gives a frame one timecode. */
const CLOCK_ORIGIN = Date.now() / 1000 - monotonicNow();

export async function runNdi({ name, picture, audio }: OutputOf<"ndi">, attempt: Attempt): Promise<void> {
  const { programme } = attempt;
  loadNdi();
  try {
    const branch = attempt.branch({ continues: true });
    const epoch = nanoseconds(CLOCK_ORIGIN + programme.epoch);
    const sink = branch.pipeline.make("wkndisink", { "sender-name": name, epoch });
    const shape = { ...naturalSize(programme.canvas, picture), picture, alpha: hasAlpha(programme, picture) };
    branch.from("video", ...fitPicture(shape)).link(sink, { to: "video" });
    branch.from("audio", ...fitSound({ codec: "pcm", ...audio })).link(sink, { to: "audio" });
    await branch.pipeline.play();
    await attempt.send(branch);
    await branch.pipeline.ended;
  } catch (error) {
    throw sendFault(error, `NDI as "${name}"`);
  }
}
