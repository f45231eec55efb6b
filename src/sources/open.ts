import type { ColorSource, DeviceSource, ImageSource, NdiSource, PatternSource } from "../scene/source.ts";
import { openColor } from "./color.ts";
import { openDevice } from "./devices/device.ts";
import { openImage } from "./images/image.ts";
import { openPublication, type PublicationSource } from "./ingest/publication.ts";
import { type CuedMedia, openMedia } from "./media/media.ts";
import { openNdi } from "./ndi/ndi.ts";
import { openPattern } from "./pattern.ts";
import { openRelay, type RelaySource } from "./relay.ts";
import type { Opener, OpenSource, SourceContext } from "./source.ts";
import { openSurface, type SurfaceSource } from "./surface.ts";

/** What a channel opens by itself. A local `url` is an absolute path that the service has checked. */
export type InputSource =
  | CuedMedia
  | ImageSource
  | ColorSource
  | PatternSource
  | DeviceSource
  | NdiSource
  | PublicationSource
  | SurfaceSource
  | RelaySource;

const OPENERS: { [Type in InputSource["type"]]: Opener<Extract<InputSource, { type: Type }>> } = {
  color: openColor,
  device: openDevice,
  image: openImage,
  media: openMedia,
  ndi: openNdi,
  pattern: openPattern,
  publication: openPublication,
  relay: openRelay,
  surface: openSurface,
};

export function openSource(source: InputSource, context: SourceContext): Promise<OpenSource> {
  return (OPENERS[source.type] as Opener<InputSource>)(source, context);
}
