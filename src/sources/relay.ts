import { Fault } from "../base/fault.ts";
import type { Size } from "../scene/values.ts";
import type { OpenSource, SourceContext } from "./source.ts";

/** Another channel's programme, as its process copies it into shared memory. */
export interface RelaySource extends Size {
  type: "relay";
  path: string;
  opaque: boolean;
}

export async function openRelay({ path, ...shape }: RelaySource, { feed }: SourceContext): Promise<OpenSource> {
  if (!feed.openSurface(path, shape, shape.opaque)) throw new Fault("unavailable", "its process has ended");
  return {};
}
