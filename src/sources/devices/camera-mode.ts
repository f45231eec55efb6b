import { cheapest } from "../../base/cheapest.ts";
import type { Caps } from "../../gst/caps.ts";
import type { Size } from "../../scene/values.ts";

/** From the cheapest to decode. */
const CODINGS = ["video/x-raw", "image/jpeg", "video/x-h264"];

export interface Wish extends Size {
  fps: number;
}

interface Mode extends Wish {
  coding: string;
  rate: string;
}

function numberOf(fraction: string): number {
  const [num = 0, den = 1] = fraction.split("/").map(Number);
  return num / den;
}

/** What a field allows: one value, each of a `{ list }`, or of a `[ range ]` the nearest to `wanted`. */
function choices(field: unknown, wanted: string): string[] {
  const values = String(field).match(/\d+(\/\d+)?/g) ?? [];
  const [least = wanted, most = wanted, step = "1"] = values;
  if (field !== undefined && !String(field).startsWith("[")) return values;
  if (numberOf(wanted) <= numberOf(least)) return [least];
  if (numberOf(wanted) >= numberOf(most)) return [most];
  return [step === "1" ? wanted : String(Math.ceil(Number(wanted) / Number(step)) * Number(step))];
}

function modesOf({ name, fields }: Caps, wish: Wish): Mode[] {
  const rates = choices(fields.framerate, `${Math.ceil(wish.fps)}/1`);
  return choices(fields.width, String(wish.width)).flatMap((width) =>
    choices(fields.height, String(wish.height)).flatMap((height) =>
      rates.map((rate) => ({ coding: name, width: Number(width), height: Number(height), rate, fps: numberOf(rate) })),
    ),
  );
}

function costs(mode: Mode, wish: Wish): number[] {
  const detail = Math.min(1, mode.width / wish.width) * Math.min(1, mode.height / wish.height);
  // Smooth motion comes before detail, which comes before more than smooth.
  const smooth = Math.min(mode.fps, wish.fps, 24);
  return [
    -smooth,
    -detail,
    -Math.min(mode.fps, wish.fps),
    mode.width * mode.height,
    CODINGS.indexOf(mode.coding),
    mode.fps,
  ];
}

/**
 * The caps of the camera's best mode for a picture of this size and rate. Left to itself a USB camera picks raw video,
 * which at HD sizes it can send only five times a second.
 */
export function chooseCameraMode(formats: Caps[], wish: Wish): string | undefined {
  const usable = formats.filter(({ name, features }) => CODINGS.includes(name) && !features.includes("DMABuf"));
  const modes = usable.flatMap((format) => modesOf(format, wish));
  const best = cheapest(modes, (mode) => costs(mode, wish));
  return best && `${best.coding},width=${best.width},height=${best.height},framerate=${best.rate}`;
}
