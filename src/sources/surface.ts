import { Fault } from "../base/fault.ts";
import type { Box, Size } from "../scene/values.ts";
import type { OpenSource, SourceContext } from "./source.ts";

/** A page, as its own process has drawn it into shared memory. */
export interface SurfaceSource {
  type: "surface";
  path: string;
  viewport: Size;
  region: Box;
}

export async function openSurface({ path, region }: SurfaceSource, { feed }: SourceContext): Promise<OpenSource> {
  if (!feed.openSurface(path, region)) throw new Fault("unavailable", "the page's process has ended");
  return {};
}
