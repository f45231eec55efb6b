/** The code page that Windows uses for a language. The rest of the Latin alphabet's languages have Windows-1252. */
const BY_LANGUAGE: [RegExp, string][] = [
  [/^(bs|cs|hr|hu|pl|ro|sk|sl|sq|sr-latn)\b/i, "windows-1250"],
  [/^(be|bg|kk|mk|ru|sr|uk)\b/i, "windows-1251"],
  [/^el\b/i, "windows-1253"],
  [/^(az|tr)\b/i, "windows-1254"],
  [/^he\b/i, "windows-1255"],
  [/^(ar|fa|ur)\b/i, "windows-1256"],
  [/^(et|lt|lv)\b/i, "windows-1257"],
  [/^vi\b/i, "windows-1258"],
  [/^th\b/i, "windows-874"],
  [/^ja\b/i, "shift_jis"],
  [/^ko\b/i, "euc-kr"],
  [/^zh-(hant|tw|hk|mo)\b/i, "big5"],
  [/^zh\b/i, "gb18030"],
];
const WESTERN = "windows-1252";
/** The detector names an ISO set when a short text happens to fit it, but editors save in the Windows one. */
const AS_SAVED: Record<string, string> = {
  "ISO-8859-1": WESTERN,
  "ISO-8859-2": "windows-1250",
  "ISO-8859-9": "windows-1254",
};
const LATIN = /^windows-125[02478]$/;
/** Out of 100. Below this, the detector is only guessing. */
const CONFIDENT = 40;

/** `undefined` if there is no such encoding, or the bytes are not valid in it. */
export function decodeAs(encoding: string, bytes: Buffer): string | undefined {
  try {
    // Unless it streams, Node (20.18 to 24) reads Windows-1252 as Latin-1, which has no € or curly quotes.
    const decoder = new TextDecoder(encoding, { fatal: true });
    return decoder.decode(bytes, { stream: true }) + decoder.decode();
  } catch {
    return undefined;
  }
}

/** The likeliest legacy code page of text that names none. Browsers each guess in their own way, or not at all. */
export async function guessCodePage(bytes: Buffer): Promise<string> {
  const raw = bytes.toString("latin1");
  const language = /<html\s[^>]*\blang\s*=\s*["']?([\w-]+)/i.exec(raw)?.[1] ?? "";
  const usual = BY_LANGUAGE.find(([pattern]) => pattern.test(language))?.[1];

  // Markup and code read as English, and would outweigh the text.
  const phrases = raw.split(/[<>"'\r\n]+/).filter((phrase) => /[\x80-\xff]/.test(phrase));
  const sample = phrases.join(" ").slice(0, 8192);
  // In the Latin alphabet, letters beyond ASCII stand alone or in twos.
  const inRuns = sample.match(/[\x80-\xff]{3,}/g)?.join("").length ?? 0;
  const isLatin = 2 * inRuns < (sample.match(/[\x80-\xff]/g)?.length ?? 0);
  const { analyse } = await import("chardet");
  const guesses = analyse(Buffer.from(sample, "latin1"))
    .map(({ name, confidence }) => ({ name: AS_SAVED[name] ?? name, confidence }))
    .filter(({ name }) => !/^(UTF|ASCII)/.test(name) && LATIN.test(name) === isLatin);
  const sure = guesses.find(({ confidence }) => confidence >= CONFIDENT)?.name;
  const unsure = isLatin ? [] : guesses.map(({ name }) => name);
  const likely = isLatin ? [usual, sure] : [sure, usual, ...unsure];
  return likely.find((name) => name && decodeAs(name, bytes) !== undefined) ?? WESTERN;
}
