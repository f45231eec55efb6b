import type { Element } from "./element.ts";
import { plugin } from "./init.ts";

const keepFine = plugin("void wk_keep_shader_time_fine(void *)");

/** Keeps a `glshader`'s `time` small enough for a float to tell frames apart (`native/channel/shader-clock.c`). */
export function keepTimeFine(shader: Element): void {
  keepFine(shader.pointer);
}
