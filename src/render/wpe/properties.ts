import type { Properties } from "../../gst/object.ts";
import { nanoseconds } from "../../gst/sample.ts";
import { framesPerSecond } from "../../scene/frame-rate.ts";
import type { PageSource } from "../../scene/source.ts";
import { GENERIC_FONTS } from "../fonts.ts";
import { languagesOf, localeOf, timeZoneOf } from "../locale.ts";
import type { PageSettings } from "../protocol.ts";
import { FRAME_SCRIPT } from "../start-script.ts";

/** Time enough to copy a picture into the surface on a busy machine, before the channel reads it. */
const LEAD_SECONDS = 0.012;
/** A picture reaches the channel one to two frames after its time, so sound waits too, but no longer than this. */
const LONGEST_SOUND_DELAY = 0.2;
const NO_SCROLL_BARS = "::-webkit-scrollbar { display: none }";

function headersOf({ url, headers, auth }: PageSource): Properties {
  if (!url || !/^https?:/i.test(url)) return {};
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
    script: source.script,
    "frame-script": FRAME_SCRIPT,
    // WebKit formats by the first language.
    languages: [localeOf(source), ...languagesOf(source).slice(1)].join(),
    "time-zone": timeZoneOf(source),
    css: NO_SCROLL_BARS + (source.css ?? ""),
    zoom: source.zoom,
    "user-agent": source.userAgent,
    serif: GENERIC_FONTS.serif,
    "sans-serif": GENERIC_FONTS.sansSerif,
    monospace: GENERIC_FONTS.fixed,
    "rate-num": rate.num,
    "rate-den": rate.den,
    lead: nanoseconds(Math.min(LEAD_SECONDS, frame / 2)),
    "sound-delay": nanoseconds(Math.min(1.5 * frame, LONGEST_SOUND_DELAY)),
  };
}
