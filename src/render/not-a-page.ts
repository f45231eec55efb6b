import { Fault } from "../base/fault.ts";

/** A server's first answer to a page's address. */
export interface DocumentAnswer {
  /** Its Content-Type. */
  type: string;
  /** The browser would save it, and not show it. */
  isDownload: boolean;
}

const AS_IMAGES = "and give them as image sources, in a playlist if there are several";

/** By type, or by the file's ending where a server gives every file the same type. */
const KINDS: { type: RegExp; ending: RegExp; advice: string }[] = [
  {
    type: /pdf$|postscript$/,
    ending: /\.(pdf|e?ps)$/,
    advice: `a PDF or PostScript file. Convert its pages to pictures (pdftoppm -png does), ${AS_IMAGES}`,
  },
  {
    type: /^(video|audio)\/|mpegurl$|dash\+xml$|^application\/(ogg|mxf|mp4)$/,
    ending: /\.(mp4|m4[av]|mov|mkv|webm|m?ts|m2ts|mxf|avi|flv|wmv|mpe?g|og[agv]|opus|mp3|aac|wav|flac|m3u8|mpd)$/,
    advice: "video or sound. Use type: media",
  },
  {
    type: /officedocument|opendocument|msword|ms-(word|excel|powerpoint)|vnd\.apple\.(keynote|pages|numbers)|iwork|rtf$/,
    ending: /\.(docx?|xlsx?|pp[st]x?|od[pst]|rtf|key)$/,
    advice: `an office file. Export it as a video for type: media, or as pictures ${AS_IMAGES}`,
  },
  {
    type: /[/+-](g?zip|bzip2?|xz|zstd|tar|rar|compressed)$|vnd\.rar$/,
    ending: /\.(zip|t?gz|bz2|xz|zst|tar|rar|7z)$/,
    advice: "an archive. Unpack it into a media folder, and name the page or the OGraf manifest in it",
  },
  {
    type: /^image\/(tiff|hei[cf]|x-t(ar)?ga)/,
    ending: /\.(tiff?|hei[cf]|tga)$/,
    advice: "a picture that browsers do not show. Use type: image",
  },
];

/** Throws, with what to use instead, unless a browser shows this as a page. Text and usual pictures count as pages. */
export function checkIsPage(url: string, answer: DocumentAnswer): void {
  const type = (/^data:([^,]*)/i.exec(url)?.[1] ?? answer.type).toLowerCase().replace(/\s*;.*/s, "");
  const isUntyped = /octet-stream$/.test(type);
  const path = new URL(url).pathname.toLowerCase();
  const kind =
    KINDS.find((each) => each.type.test(type)) ??
    (isUntyped || answer.isDownload ? KINDS.find(({ ending }) => ending.test(path)) : undefined);
  if (kind) throw new Fault("invalid", `this is not a web page but ${kind.advice}`, "url");
  if (!isUntyped && !answer.isDownload) return;
  const advice =
    "A page must be served as text/html, and not as an attachment; a clip or a picture is type: media or image";
  throw new Fault("invalid", `this is not a web page but a download (${type || "of no type"}). ${advice}`, "url");
}
