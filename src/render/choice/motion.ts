// Reads a page's text for the means to move. It need not be sure that the page does: a doubt counts as motion.

export type Kind = "html" | "css" | "script";

const IN_STYLES: [RegExp, string][] = [[/\btransition(-duration)?\s*:\s*(?!none\b|\s)/i, "has a CSS transition"]];

const IN_MARKUP: [RegExp, string][] = [
  [/<(animate\w*|marquee)\b/i, "has an animated element"],
  [/<(iframe|frame|object|embed)\b|http-equiv\s*=\s*["']?refresh/i, "shows another page"],
  [/data:image\/(gif|apng|webp|avif)/i, "may have an animated image"],
];

const IN_SCRIPTS: [RegExp, string][] = [
  [/\.animate\s*\(|new Animation\b|\.style\.(animation|transition)|ViewTransition/, "animates by script"],
  [/\b(WebSocket|EventSource|Worker|getUserMedia|RTCPeerConnection)\b/, "takes live input"],
  [
    /\b(import|eval|Function|fetch|write|writeln)\s*\(|XMLHttpRequest|importmap|\.(src|href)\s*=[^=]|\blocation\s*(=[^=]|\.(assign|replace)\b)|createElement\(\s*["'`](script|link|iframe)/,
    "loads more by script",
  ],
];

const KEYFRAMES = /@(?:-\w+-)?keyframes\b/i;
/** A clock that ticks a few times a second keeps pace anywhere. */
const EVERY_FRAME =
  /requestAnimationFrame|\bset(Interval|Timeout)\b(?!\s*\(\s*[\w$.]{1,80}\s*,\s*([2-9]\d\d|\d{4,}|\de[3-9])\s*[)-])/;
/** Without a GPU, WPE draws only level layers quickly: not one that is turned, filtered or masked. */
const COSTLY_STYLE = /filter|blend-mode|mask|clip-path|rotate|skew|matrix|perspective|<svg/i;
/** Ways for a script to change how things look, or to start an animation later. */
const RESTYLES = /\.style\b|class(Name|List)|Attribute|dataset|\.hidden\b|insertRule|getContext|scroll/;
const BUILDS = /HTML\b|append|prepend|insert|replace(Child|With)|cloneNode|\.(before|after)\b/;
const CALLED_LATER = /\b(play|update|next|stop|setTimeout|setInterval|addEventListener|on[a-z]{4,20})\b/;

const VIDEO = /<video\b|createElement\(\s*["'`]video/i;

const STYLE_LINKS = /@import\s*["']([^"']{1,2048})|\burl\(\s*["']?([^"')]{1,2048})/gi;
const SCRIPT_LINKS = /\b(?:import|from)\s*["']([./][^"']{1,2048}|https?:[^"']{1,2048})["']/g;
const TAGS = /<(script|link|img|image|source|use|base)\b([^<>]{0,4096})/gi;
const ADDRESS = /\b(?:src|href|srcset)\s*=\s*(?:"([^"]*)"|'([^']*)'|([^\s"']+))/i;
const FONT = /\.(woff2?|[ot]tf|eot)([?#]|$)/i;

export interface Link {
  address: string;
  /** Nothing for a picture, or for what only its server can tell. */
  kind?: Kind;
}

function firstMatch(text: string, signs: [RegExp, string][]): string | undefined {
  return signs.find(([sign]) => sign.test(text))?.[1];
}

/** The text of each `<script>`, and all tags, for their handlers. Words that the page only shows are left out. */
function scriptsIn(html: string): string {
  const [before = "", ...rest] = html.split(/<script\b/i);
  const parts = [["", before], ...rest.map((part) => part.split(/<\/script/i))];
  const handlers = (markup: string): string[] =>
    markup.match(/\son[a-z]{1,30}\s*=\s*("[^"]*"|'[^']*'|[^\s>]*)/gi) ?? [];
  return parts.flatMap(([script = "", ...markup]) => [script, ...handlers(markup.join(""))]).join("\n");
}

function scriptsOf(text: string, kind: Kind): string {
  if (kind === "css") return "";
  return kind === "html" ? scriptsIn(text) : text;
}

/** The first property in the text's keyframes that must be painted again in each frame. */
function paintedInKeyframes(text: string): string | undefined {
  const [, ...rules] = text.split(KEYFRAMES);
  const steps = rules.flatMap((rule) => rule.split(/\}\s*\}/, 1)).join("}");
  const properties = [...steps.matchAll(/[{;]\s{0,99}(?:-webkit-)?([a-z-]{1,40})\s{0,9}:/gi)].map(
    ([, name = ""]) => name,
  );
  return properties.find((name) => !/^(transform|opacity|animation-timing-function)$/i.test(name));
}

/** How this text can make its page move, as the end of a sentence about the page. */
export function motionIn(text: string, kind: Kind): string | undefined {
  const painted = paintedInKeyframes(text);
  if (painted) return `has a CSS animation of ${painted}`;
  // A script may hold markup and styles, and markup may hold styles.
  return firstMatch(text, IN_STYLES) ?? firstMatch(text, IN_MARKUP) ?? firstMatch(scriptsOf(text, kind), IN_SCRIPTS);
}

/** What a text brings to the question whether WPE keeps pace. Traits of a page's texts count together. */
export function traitsOf(text: string, kind: Kind): Traits {
  const scripts = scriptsOf(text, kind);
  return {
    keyframes: KEYFRAMES.test(text),
    costly: COSTLY_STYLE.test(text),
    shadows: /(box|text)-shadow/i.test(text),
    video: VIDEO.test(text),
    everyFrame: EVERY_FRAME.test(scripts),
    restyles: RESTYLES.test(scripts),
    builds: BUILDS.test(scripts),
    calledLater: CALLED_LATER.test(scripts),
  };
}

export type Traits = Record<
  "keyframes" | "costly" | "shadows" | "video" | "everyFrame" | "restyles" | "builds" | "calledLater",
  boolean
>;

/**
 * WPE keeps pace with a script that only writes plain text, and with animations that slide, scale or fade. It must be
 * able to check those as the page loads, so no script may bring more later.
 */
export function motionFrom(traits: Traits): string | undefined {
  const { keyframes, costly, shadows, everyFrame, restyles, builds, calledLater } = traits;
  if (everyFrame && (restyles || builds || costly || shadows)) return "animates by script";
  return keyframes && (costly || restyles || (builds && calledLater)) ? "has a CSS animation" : undefined;
}

/** Judges a GIF, PNG, WebP or AVIF by its first bytes. */
export function isAnimatedImage(start: Buffer): boolean {
  const text = start.toString("latin1");
  if (text.startsWith("GIF8")) return true;
  if (text.startsWith("\x89PNG")) return text.split("IDAT")[0]?.includes("acTL") ?? false;
  return /^RIFF.{4}WEBPVP8X.{0,4096}ANIM|^.{4}ftyp.{0,32}avis/s.test(text);
}

function linksInTags(html: string): Link[] {
  return [...html.matchAll(TAGS)].flatMap(([, name = "", attributes = ""]): Link[] => {
    const tag = name.toLowerCase();
    const address = ADDRESS.exec(attributes)?.slice(1).find(Boolean)?.trim().replaceAll("&amp;", "&");
    if (!address) return [];
    if (tag === "script") return [{ address, kind: "script" }];
    if (tag === "link") return /stylesheet/i.test(attributes) ? [{ address, kind: "css" }] : [];
    if (tag === "source") return /srcset/i.test(attributes) ? [{ address: address.split(/\s/)[0] ?? "" }] : [];
    return tag === "base" ? [] : [{ address }];
  });
}

/** What the text loads that may move in its turn. */
export function linksIn(text: string, kind: Kind): Link[] {
  const styles = [...text.matchAll(STYLE_LINKS)].map(
    ([, imported, url = ""]): Link => ({ address: imported ?? url.trim() }),
  );
  const modules = [...text.matchAll(SCRIPT_LINKS)].map(([, address = ""]): Link => ({ address, kind: "script" }));
  const links = [...styles, ...(kind === "css" ? [] : [...modules, ...linksInTags(text)])];
  return links.filter(
    ({ address }) => !/^(#|data:image\/(?!svg)|data:font|data:application)/i.test(address) && !FONT.test(address),
  );
}

/** Where a document's relative links lead from. */
export function baseOf(html: string): string | undefined {
  const base = [...html.matchAll(TAGS)].find(([, name]) => name?.toLowerCase() === "base");
  return ADDRESS.exec(base?.[2] ?? "")
    ?.slice(1)
    .find(Boolean);
}
