import type { Feed } from "../gst/feed.ts";
import { rgbaOf } from "../scene/color.ts";
import type { ColorSource } from "../scene/source.ts";
import type { OpenSource, SourceContext } from "./source.ts";

/** The mixer stretches it to the layer's box. */
const SIDE = 16;

export function showColor(feed: Feed, color: string): void {
  const { r, g, b, a } = rgbaOf(color);
  const pixels = Buffer.alloc(SIDE * SIDE * 4, Uint8Array.of(r, g, b, a));
  feed.showStill(pixels, { width: SIDE, height: SIDE, opaque: a === 255 });
}

export async function openColor({ color }: ColorSource, { feed }: SourceContext): Promise<OpenSource> {
  showColor(feed, color);
  return {};
}
