import { httpRequest, readBody } from "../http.ts";
import { serveOnLoopback } from "./loopback.ts";

/** A clock that is off by less than this many milliseconds needs no help. */
const HARMLESS_SKEW = 500;
const FETCH_SECONDS = 10;
const MOST_BYTES = 32 << 20;
const UTC_TIMING = /<UTCTiming\b[^>]*>(\s*<\/UTCTiming>)?/g;

async function get(
  address: string | URL,
  stop: AbortSignal,
  method = "GET",
): Promise<{ url: string; text: string; date?: string }> {
  const signal = AbortSignal.any([stop, AbortSignal.timeout(FETCH_SECONDS * 1000)]);
  const { url, body } = await httpRequest(address, { method, signal });
  return { url: url.href, text: String(await readBody(body, MOST_BYTES)), date: body.headers.date };
}

function attribute(tag: string, name: string): string {
  return new RegExp(`\\s${name}\\s*=\\s*["']([^"']*)`).exec(tag)?.[1]?.replaceAll("&amp;", "&") ?? "";
}

/** A time with no zone is UTC here, where JavaScript would take it for local time. */
function parseTime(text: string): number {
  return Date.parse(text.trim().replace(/(T[\d:.]+)$/, "$1Z"));
}

/** The server's time as one `UTCTiming` element gives it, or NaN. */
async function timeBy(tag: string, base: string, signal: AbortSignal): Promise<number> {
  const [scheme, value] = [attribute(tag, "schemeIdUri"), attribute(tag, "value")];
  if (scheme.includes(":direct:")) return parseTime(value);
  const url = new URL(value.split(" ")[0] ?? "", base);
  if (scheme.includes(":http-head:")) return Date.parse((await get(url, signal, "HEAD")).date ?? "");
  return /:http-(xsdate|iso):/.test(scheme) ? parseTime((await get(url, signal)).text) : Number.NaN;
}

/** Milliseconds by which the server's clock is ahead. */
async function measureSkew(url: string, signal: AbortSignal): Promise<number> {
  const response = await get(url, signal);
  const manifest = response.text;
  if (!/\stype\s*=\s*["']dynamic/.test(manifest)) return 0;
  for (const tag of manifest.match(UTC_TIMING) ?? []) {
    const time = await timeBy(tag, response.url, signal).catch(() => Number.NaN);
    if (Number.isFinite(time)) return time - Date.now();
  }
  return 0;
}

/** The manifest with its times on this machine's clock, and its segments still at `url`'s server. */
function onLocalClock(manifest: string, url: string, skew: number): string {
  const shift = (_: string, lead: string, time: string): string =>
    lead + new Date(parseTime(time) - skew).toISOString();
  const absolute = (base: string): string =>
    new URL(base.trim().replaceAll("&amp;", "&"), url).href.replaceAll("&", "&amp;");
  const text = manifest
    .replace(UTC_TIMING, "")
    .replace(/<Location\b.*?<\/Location>/gs, "")
    .replace(/(\s(?:availability(?:Start|End)|publish)Time\s*=\s*["'])([^"']+)/g, shift);
  const period = text.search(/<Period\b/);
  const head = text.slice(0, period).replace(/(<BaseURL\b[^>]*>)([^<]*)/g, (_, tag, base) => tag + absolute(base));
  return head + (head.includes("<BaseURL") ? "" : `<BaseURL>${absolute(".")}</BaseURL>`) + text.slice(period);
}

/**
 * dashdemux2 1.22 chooses its first segment before `UTCTiming` has answered, and so asks for one that does not exist. For
 * a live stream whose clock differs, this gives the URL of a corrected manifest, and otherwise `url` itself.
 */
export async function allowForDashClock(url: string, signal: AbortSignal): Promise<string> {
  if (!/^[^?#]*\.mpd([?#]|$)/i.test(url)) return url;
  // Whatever is wrong with the server, the demuxer meets it next and reports it.
  const skew = await measureSkew(url, signal).catch(() => 0);
  signal.throwIfAborted();
  if (Math.abs(skew) < HARMLESS_SKEW) return url;
  const folder = await serveOnLoopback(async (_name, _request, response) => {
    const original = await get(url, signal);
    response.end(onLocalClock(original.text, original.url, skew));
  }, signal);
  return `${folder}manifest.mpd`;
}
