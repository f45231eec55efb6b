import { colord, extend, type Plugin } from "colord";
import hwb from "colord/plugins/hwb";
import names from "colord/plugins/names";

extend([names, hwb] as unknown as Plugin[]);

/** Straight alpha, each part from 0 to 255. */
export interface Rgba {
  r: number;
  g: number;
  b: number;
  a: number;
}

export function isColor(css: string): boolean {
  return colord(css.trim()).isValid();
}

export function rgbaOf(css: string): Rgba {
  const { r, g, b, a } = colord(css.trim()).toRgb();
  return { r, g, b, a: Math.round(a * 255) };
}
