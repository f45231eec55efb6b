import type { Bin, Element } from "./element.ts";
import type { Feed } from "./feed.ts";
import { plugin } from "./init.ts";
import { library } from "./library.ts";

const report = plugin("void wk_report_formats(void *, const char *)");
const choose = plugin("void wk_choose_sound(void *, const char *)");
const queueTracks = plugin("void wk_queue_live_tracks(void *, void *)");
const watch = plugin("void wk_watch_programmes(void *)");
const keepShort = plugin("void wk_keep_short_tracks(void *)");
const link = plugin("void wk_pour(void *, void *)");
const tags = library("libgsttag-1.0.so.0");
const LANGUAGE_CODES = ["1", "2B", "2T"].map((part) =>
  tags(`const char *gst_tag_get_language_code_iso_639_${part}(const char *)`),
);

/**
 * Has `bin` post `wk-found`, with `caps`, for the container and then for each of its tracks. It goes no further with one
 * whose name fits none of `welcome`.
 */
export function reportFormats(bin: Bin, welcome: RegExp[]): void {
  report(bin.pointer, welcome.map(({ source }) => source).join("|"));
}

/** The ways in which files name a language: `de`, `ger` and `deu` are one. With a region, there is only the one. */
export function spellingsOf(language: string): string[] {
  const given = language.toLowerCase();
  return given.includes("-") ? [given] : [given, ...LANGUAGE_CODES.flatMap((codeOf) => codeOf(given) ?? [])];
}

/** Has a `decodebin3` or `uridecodebin3` decode the sound track of this index or language, and no other. */
export function chooseSound(decoder: Element, track: number | string): void {
  choose(decoder.pointer, typeof track === "number" ? String(track) : spellingsOf(track).join());
}

/**
 * Lets each track of a live source wait in `decodebin3`, still compressed, without holding up the others. The feed
 * hears of what arrives there, and so knows how much delay it really has.
 */
export function queueLiveTracks(bin: Bin, feed: Feed): void {
  queueTracks(bin.pointer, feed.element.pointer);
}

/**
 * `decodebin3` 1.22 throws away a track that has ended when another's first buffer comes, as in a short clip, and the
 * pipeline then never ends. So in `bin` a track's end waits until all have begun.
 */
export function keepShortTracks(bin: Bin): void {
  keepShort(bin.pointer);
}

/** Has a transport stream that is demuxed in `bin` post `wk-tracks-changed` when its PIDs or codecs change. */
export function watchProgrammes(bin: Bin): void {
  watch(bin.pointer);
}

/**
 * Links elements of two pipelines. If a transport stream changes its PIDs or codecs, `from` posts `wk-tracks-changed`
 * and holds the new stream until it is poured into another element.
 */
export function pour(from: Element, to: Element): void {
  link(from.pointer, to.pointer);
}
