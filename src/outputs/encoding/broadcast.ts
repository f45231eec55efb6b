import { Fault } from "../../base/fault.ts";

type Video = { codec: string; cbr: boolean; interlaced: boolean; height: number };

const FIELD_RATES = [50, 59.94, 60];

/**
 * Seconds of its bit rate that an encoder may be ahead or behind, which a receiver must buffer. The short buffer is 3%
 * of ten seconds, and gets the largest frame through a constant rate in less than the 0.7 s that DVB allows.
 */
export function bufferSeconds({ shortBuffer }: { shortBuffer: boolean }): number {
  return shortBuffer ? 0.3 : 1;
}

/** Refuses a constant rate or fields where the codec or the channel, of `fps` frames a second, cannot give them. */
export function checkBroadcast({ codec, cbr, interlaced, height }: Video, fps: number): void {
  if (cbr && codec !== "h264" && codec !== "h265") {
    throw new Fault("invalid", `${codec} cannot be padded to a constant rate: use h264 or h265`, "video.rateControl");
  }
  if (!interlaced) return;
  const refusal = (cause: string): Fault => new Fault("invalid", cause, "video.interlaced");
  const rate = Number(fps.toFixed(2));
  if (codec !== "h264") throw refusal(`only h264 is sent as fields, not ${codec}`);
  if (!FIELD_RATES.includes(rate)) {
    throw refusal(`each field is a frame of the channel, so its fps must be 50, 59.94 or 60, not ${rate}`);
  }
  if (height % 4 !== 0) throw refusal(`fields need a height that 4 divides, not ${height}`);
}
