export const STILL_ENDING: RegExp = /\.(a?png|jpe?g|webp|svg|avif|tiff?|bmp|tga|hei[cf]|psd|dpx|exr|ico|jp2|j2k|jxl)$/i;
export const MOVIE_ENDING: RegExp = /\.(mp4|m4v|mov|mkv|webm|m?ts|m2ts|mxf|avi|flv|mpe?g|ogv|wmv|dv|gxf|vob|3gp)$/i;
export const AUDIO_ENDING: RegExp = /\.(mp3|aac|m4a|wav|flac|opus|og[ag]|aiff?|caf|e?ac3|mka|wma)$/i;

const TYPE_BY_ENDING: [RegExp, string][] = [
  [/\.ograf\.json$/i, "ograf"],
  [/\.x?html?$/i, "web"],
  [STILL_ENDING, "image"],
  [MOVIE_ENDING, "media"],
  [AUDIO_ENDING, "media"],
  [/\.(m3u8|mpd)$/i, "media"],
];

const WEB_PREFIX = /^(web\+|web:\/\/|wpe:\/\/)/i;

/** Turns wpesrc's spellings (`web+https://…`, `web://…`, `wpe://…`) into the plain URL. */
export function withoutWebPrefix(url: string): string {
  if (!WEB_PREFIX.test(url)) return url;
  const rest = url.replace(WEB_PREFIX, "");
  if (/^([a-z][a-z\d+.-]*:\/\/|data:|about:|\/)/i.test(rest)) return rest;
  // Local servers seldom have a certificate.
  return `${/^(localhost|127\.|\[::1\])/i.test(rest) ? "http" : "https"}://${rest}`;
}

/** The type of source that a file's name calls for, if its ending is a known one. */
export function typeByEnding(path: string): string | undefined {
  return TYPE_BY_ENDING.find(([ending]) => ending.test(path))?.[1];
}

/** The source that a plain string is short for. */
export function expandShorthand(url: string): { type: string; url: string } {
  if (WEB_PREFIX.test(url) || /^data:text\/html/i.test(url)) return { type: "web", url };
  const isHttp = /^https?:\/\//i.test(url);
  // In a file's name, `#` and `?` may be ordinary letters.
  const spellings = [...(isHttp ? [] : [url]), url.replace(/[?#].*$/s, "")];
  for (const path of spellings) {
    const type = typeByEnding(path);
    if (type) return { type, url };
  }
  return { type: isHttp ? "web" : "media", url };
}
