import type { ErrorField, Message } from "../../gst/message.ts";
import type { EventData } from "../../scene/event.ts";

/** These are about threads and objects in another process, and arrive empty. */
const ABOUT_THREADS = new Set(["stream-status", "structure-change", "need-context", "have-context"]);

/** Leaves out what JSON cannot carry, such as the cover picture among a song's tags. */
function plain(fields: Record<string, unknown>): Record<string, unknown> {
  const isData = (value: unknown): boolean =>
    typeof value !== "object" || value === null || Array.isArray(value) || value.constructor === Object;
  return JSON.parse(JSON.stringify(fields, (_, value) => (isData(value) ? value : undefined)));
}

/** Decodes a `WpeForwarded` message, which wraps one from a media pipeline inside the page. */
export function busEventOf({ fields }: Message): EventData["page.bus"] | undefined {
  // The element's docs name these fields one way, and its code the other.
  const origin = (part: string): string =>
    String(fields[`wpe-original-src-${part}`] ?? fields[`wpesrc-original-src-${part}`] ?? "");
  const inner = fields.message as Message;
  if (ABOUT_THREADS.has(inner.type)) return undefined;
  const { gerror, ...rest } = inner.fields as { gerror?: ErrorField };
  const [name, type, path] = [origin("name"), origin("type"), origin("path")];
  // Up to 1.26, name and type are swapped in errors, warnings and infos. A path always ends with the name.
  const source = gerror && !path.endsWith(`:${name}`) ? { name: type, type: name, path } : { name, type, path };
  const error = gerror && { text: gerror.message, domain: gerror.domain, code: gerror.code };
  const kind = inner.type === "element" || inner.type === "application" ? { name: inner.name } : {};
  return { message: { ...plain(rest), ...kind, ...error, type: inner.type }, source };
}
