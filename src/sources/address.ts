import { basename } from "node:path";

/** Such as `rtsp`, or nothing for a path. */
export function schemeOf(url: string): string | undefined {
  return /^([a-z][a-z\d+.-]*):\/\//i.exec(url)?.[1]?.toLowerCase();
}

/** What to call a source in a message. Credentials and the query stay out, and so does the key in an RTMP path. */
export function nameOf(url: string): string {
  if (/^data:/i.test(url)) return "the data: URL";
  const scheme = schemeOf(url);
  if (!scheme) return basename(url);
  const [, host = "", path = ""] = /^[^/]*\/\/(?:[^?]*@)?([^/?#@]*)([^?#]*)/.exec(url) ?? [];
  return `${scheme}://${host}${scheme.startsWith("http") ? path : ""}`;
}

/** Libraries quote whole addresses in their errors. */
export function withoutSecrets(text: string): string {
  return text.replace(/\b[a-z][a-z\d+.-]*:\/\/\S+/gi, nameOf);
}
