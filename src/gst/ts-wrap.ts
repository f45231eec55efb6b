import type { Element } from "./element.ts";
import { plugin } from "./init.ts";

const mend = plugin("void wk_mend_ts_wrap(void *)");

/** Puts right the times that any `tsdemux` in `bin` gets wrong where its clock wraps (`native/channel/ts-wrap.c`). */
export function mendTsWrap(bin: Element): void {
  mend(bin.pointer);
}
