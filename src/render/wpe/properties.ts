import { Fault } from "../../base/fault.ts";
import type { Properties } from "../../gst/object.ts";
import { nanoseconds } from "../../gst/sample.ts";
import { framesPerSecond } from "../../scene/frame-rate.ts";
import type { PageSource } from "../../scene/source.ts";
import type { PageSettings } from "../protocol.ts";

/** Time enough to copy a picture into the surface on a busy machine, before the channel reads it. */
const LEAD_SECONDS = 0.012;
/** The channel reads sound a frame ahead. This much more covers a late buffer, and the time that a picture takes. */
const SOUND_MARGIN_SECONDS = 0.045;

function headersOf({ url, headers, auth }: PageSource): Properties {
  if (!url || !/^https?:/i.test(url)) return {};
  if (!URL.canParse(url)) throw new Fault("invalid", "the page's address is not a valid URL", "url");
  const login = auth && {
    Authorization: `Basic ${Buffer.from(`${auth.username}:${auth.password}`).toString("base64")}`,
  };
  const lines = Object.entries({ ...headers, ...login }).flat();
  return { origin: `${new URL(url).origin}/`, headers: lines.join("\n") };
}

/** A page's settings, as properties of the `wkpage` element. */
export function pageProperties({ source, rate }: PageSettings): Properties {
  const frame = 1 / framesPerSecond(rate);
  return {
    ...headersOf(source),
    ...Object.fromEntries(source.permissions?.map((permission) => [permission, true]) ?? []),
    transparent: source.transparent,
    css: source.css,
    zoom: source.zoom,
    "user-agent": source.userAgent,
    "rate-num": rate.num,
    "rate-den": rate.den,
    lead: nanoseconds(Math.min(LEAD_SECONDS, frame / 2)),
    "sound-delay": nanoseconds(Math.min(frame, 1 / 24) + SOUND_MARGIN_SECONDS),
  };
}
