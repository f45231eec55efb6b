import type { Tap } from "./fan.ts";
import { plugin } from "./init.ts";

const copy = plugin("void wk_copy_frames(void *)");

/** Has a tap give copies of its pictures, so that their source gets its own buffers back at once. */
export function copyFrames({ element }: Tap): void {
  copy(element.pointer);
}
