import type { Bin } from "./element.ts";
import { plugin } from "./init.ts";

const attend = plugin("void wk_attend_decoders(void *, const char *)");

export const SYSTEM_MEMORY = "video/x-raw";

/**
 * Tells the hardware decoders that `bin` plugs which `memory` to give, as caps in order of preference. With none, they
 * are passed over. Any video decoder posts `wk-decoding`, with its `factory` and whether it is a `chip`, at its first
 * keyframe. A chip posts `wk-decoded` at its first picture.
 */
export function attendDecoders(bin: Bin, memory: string | undefined): void {
  attend(bin.pointer, memory ?? "EMPTY");
}
