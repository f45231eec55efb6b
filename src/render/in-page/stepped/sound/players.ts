import { ElementSource } from "./element-source.ts";
import { base64Of, leaveOut, logSpan, newPlayer } from "./log.ts";

const realFetch = window.fetch.bind(window);
const players = new WeakMap<HTMLMediaElement, number>();

export function isAudible({ muted, volume }: HTMLMediaElement): boolean {
  return !muted && volume > 0;
}

/** Notes that an element plays on from where it is, from one time of the document to another, in milliseconds. */
export function hearElement(element: HTMLMediaElement, start: number, end: number): void {
  const { currentSrc: source, currentTime: position, duration, playbackRate: rate, volume } = element;
  if (!isAudible(element) || !(rate > 0)) return;
  const keepsPitch = element.preservesPitch ?? Reflect.get(element, "webkitPreservesPitch") ?? true;
  const loop = element.loop && Number.isFinite(duration) ? duration : undefined;
  const course = { position, loop, rate, keepsPitch, volume };
  const routed = ElementSource.of(element);
  if (routed) {
    routed.play(course, end - start);
    return;
  }
  const player = players.get(element) ?? newPlayer();
  players.set(element, player);
  logSpan({ ...course, player, start, end, source: shortened(source) });
}

const shortNames = new Map<string, string>();

/** A `data:` address is the whole file, which is too much to send with each span. */
function shortened(url: string): string {
  if (!url.startsWith("data:")) return url;
  const short = shortNames.get(url) ?? URL.createObjectURL(blobOf(url));
  shortNames.set(url, short);
  return short;
}

function blobOf(dataUrl: string): Blob {
  const comma = dataUrl.indexOf(",");
  const text = unescape(dataUrl.slice(comma + 1));
  const bytes = /;\s*base64\s*$/i.test(dataUrl.slice(0, comma)) ? atob(text) : text;
  return new Blob([Uint8Array.from(bytes, (letter) => letter.charCodeAt(0))]);
}

/** A file that only the page can get, as base64. */
export async function download(url: string): Promise<string> {
  const response = await realFetch(url);
  if (!response.ok) throw new Error(`the server answered ${response.status}`);
  return base64Of(await response.arrayBuffer());
}

/** Pages revoke a blob's address as soon as an element has it, and its sound is fetched later. */
export function keepPlayersBlobs(isPlayed: (url: string) => boolean): void {
  const revoke = URL.revokeObjectURL.bind(URL);
  URL.revokeObjectURL = (url: string): void => (isPlayed(String(url)) ? undefined : revoke(url));
}

export function hearStream(element: HTMLMediaElement): void {
  const stream = element.srcObject as Partial<MediaStream> | null;
  if (isAudible(element) && !element.paused && stream?.getAudioTracks?.().length)
    leaveOut("a MediaStream, which runs in real time");
}
