// Reads a page's text for the means to move. It need not be sure that the page does: a doubt counts as motion.

export type Kind = "html" | "css" | "script";

const IN_STYLES: [RegExp, string][] = [[/\btransition(-duration)?\s*:\s*(?!none\b|\s)/i, "has a CSS transition"]];

const IN_MARKUP: [RegExp, string][] = [
  [/<(animate\w*|marquee)\b/i, "has an animated element"],
  [/<(iframe|frame|object|embed)\b|http-equiv\s*=\s*["']?refresh/i, "shows another page"],
  [/data:image\/(gif|apng|webp|avif)/i, "may have an animated image"],
];

const IN_SCRIPTS: [RegExp, string][] = [
  [/requestAnimationFrame|animat(e|ion)|transition/i, "animates by script"],
  // A clock that ticks a few times a second keeps pace anywhere.
  [/\bset(Interval|Timeout)\b(?!\s*\(\s*[\w$.]{1,80}\s*,\s*([2-9]\d\d|\d{4,}|\de[3-9])\s*[)-])/, "has a fast timer"],
  [/\b(WebSocket|EventSource|Worker|getUserMedia|RTCPeerConnection)\b/, "takes live input"],
  [
    /\b(import|eval|Function|fetch|write|writeln)\s*\(|XMLHttpRequest|importmap|\.(src|href)\s*=[^=]|\blocation\s*(=[^=]|\.(assign|replace)\b)|createElement\(\s*["'`](script|link|iframe)/,
    "loads more by script",
  ],
];

const KEYFRAMES = /@(?:-\w+-)?keyframes\b/i;
/** Without a GPU, WPE draws only level layers quickly: not one that is turned, filtered, masked or faded as a group. */
const BEYOND_SLIDING = /filter|blend-mode|mask|clip-path|opacity|rotate|skew|matrix|perspective|<svg/i;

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

/** How this text can make its page move, as the end of a sentence about the page. */
export function motionIn(text: string, kind: Kind): string | undefined {
  const scripts = { html: () => scriptsIn(text), script: () => text, css: () => "" }[kind]();
  // A script may hold markup and styles, and markup may hold styles.
  return firstMatch(text, IN_STYLES) ?? firstMatch(text, IN_MARKUP) ?? firstMatch(scripts, IN_SCRIPTS);
}

/** The declarations in the text's keyframes. Those that cannot be told apart from the rest give all the rest. */
function animatedIn(text: string): string[] {
  const [, ...rules] = text.split(KEYFRAMES);
  const steps = rules.flatMap((rule) => rule.split(/\}\s*\}/)[0]?.split("}") ?? []);
  return steps.flatMap((step) => step.slice(step.lastIndexOf("{") + 1).split(";")).filter((part) => part.trim());
}

export function hasKeyframes(text: string): boolean {
  return KEYFRAMES.test(text);
}

/** Whether the text lets keyframes do no more than slide and scale what was painted once, as the page loaded. */
export function onlySlides(text: string, kind: Kind): boolean {
  const hasScript = kind === "script" ? text.trim() !== "" : /<script\b|\sonload\s*=/i.test(text);
  const roundsItsContent = (rule: string): boolean => /border-radius/i.test(rule) && /overflow/i.test(rule);
  if (hasScript || BEYOND_SLIDING.test(text) || text.split(/[{}<]/).some(roundsItsContent)) return false;
  return animatedIn(text).every((declaration) => /^\s*(-webkit-)?transform\s*:/i.test(declaration));
}

export function hasVideo(text: string): boolean {
  return VIDEO.test(text);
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
