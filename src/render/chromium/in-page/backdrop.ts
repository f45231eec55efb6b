// Clears the browser's white window from behind a page. It runs in a world of its own, where the page cannot reach it.
//
// Chromium copies a layer that it takes for opaque, and does not blend it. A canvas with no alpha is such a layer, yet
// `putImageData` can fill it with zeros. One at the very back so leaves true premultiplied alpha in the window.
//
// That fails whenever Chromium draws the whole page as a group first, and no list of the styles which cause that would
// stay complete. So the frame itself must prove it: a sliver of the same kind over each corner, a mark, takes one level
// off that pixel's alpha, and does so only if it reaches the window too.
import { BACKDROP, type Backdrop, type BackdropView, type Repair } from "../backdrop-contract.ts";
import { isOpaque, rootBackground, styleOfCopy, styleOfEdge } from "./root-background.ts";

const TAG = "webkeyer-backdrop";
/** For changes that nothing announces, such as a rule that a script inserts. */
const POLL_MILLISECONDS = 100;
/** In pixels. Smoothed edges turn this area into one level of 255. */
const MARK = { width: 0.5, height: 1 / 80 };

/** It lives in `head`, where it changes no element's place among its siblings, so `head` gets a box that shows nothing. */
const PAGE_RULES = `
  :root > head { all: initial !important; display: block !important; position: absolute !important;
    width: 0 !important; height: 0 !important; overflow: hidden !important }
  :root > head > :not(${TAG}), :root > head::before, :root > head::after { display: none !important }`;
const ISOLATED = ":where(body) { isolation: isolate }";
const OWN_RULES = `
  :host { all: initial !important; display: contents !important }
  :host::before, :host::after { display: none !important }
  * { position: fixed; left: 0; top: 0; z-index: -2147483648; pointer-events: none; transform-origin: 0 0 }
  canvas { image-rendering: pixelated }
  .mark { z-index: 2147483647 }`;

/** What `html` must keep, for an opaque background to come out opaque. */
const PLAIN_ROOT = {
  opacity: "1",
  filter: "none",
  "mask-image": "none",
  "clip-path": "none",
  "mix-blend-mode": "normal",
  transform: "none",
  translate: "none",
  rotate: "none",
  scale: "none",
};

const host = document.createElement(TAG);
const shadow = host.attachShadow({ mode: "closed" });
// Unlike a `<style>`, a constructed sheet is not subject to the page's Content-Security-Policy.
const [pageSheet, ownSheet] = [new CSSStyleSheet(), new CSSStyleSheet()];
const [background, edge] = [document.createElement("div"), document.createElement("div")];
const changes = new MutationObserver(update);
const sizes = new ResizeObserver(update);
const applied = { rules: "", background: "", edge: "", zoom: 1, body: null as Element | null };
let shown = false;
let isolates = false;
let frameRequested = false;
let wasPlain = true;

function zeros(style: string, className = ""): HTMLCanvasElement {
  const canvas = Object.assign(document.createElement("canvas"), { width: 1, height: 1, className });
  canvas.style.cssText = style;
  canvas.getContext("2d", { alpha: false })?.putImageData(new ImageData(1, 1), 0, 0);
  return canvas;
}

function mark(x: number, y: number, zoom: number): HTMLCanvasElement {
  const matrix = [MARK.width, 0, 0, MARK.height, x + 0.25, y + 0.25].map((length) => length / zoom);
  return zeros(`transform: matrix(${matrix})`, "mark");
}

function unplainStyle(): string | undefined {
  const root = getComputedStyle(document.documentElement);
  if (document.documentElement.matches(":active-view-transition")) return "a view transition";
  const [name] = Object.entries(PLAIN_ROOT).find(([name, plain]) => root.getPropertyValue(name) !== plain) ?? [];
  return name && `${name} on html`;
}

/** A page may rewrite its document, or replace its list of sheets. Returns whether anything had to be put back. */
function attach(): boolean {
  const { head, body, documentElement, adoptedStyleSheets } = document;
  const parent = head ?? documentElement;
  const hasSheet = adoptedStyleSheets.includes(pageSheet);
  if (!parent || (hasSheet && host.parentNode === parent && body === applied.body)) return false;
  if (!hasSheet) adoptedStyleSheets.push(pageSheet);
  if (host.parentNode !== parent) parent.insertBefore(host, head ? null : parent.firstChild);
  applied.body = body;
  changes.disconnect();
  changes.observe(document, { childList: true });
  changes.observe(documentElement, { childList: true, attributes: true });
  if (head) changes.observe(head, { childList: true, attributes: true, characterData: true, subtree: true });
  if (body) changes.observe(body, { attributes: true });
  sizes.disconnect();
  sizes.observe(documentElement, { box: "border-box" });
  document.addEventListener("scroll", update);
  return true;
}

/** The backdrop covers the root's background and border, so copies of them lie on it. */
function update(): void {
  const root = document.documentElement;
  if (!shown || !root) return;
  attach();
  const painted = rootBackground();
  // Over a background, isolating `body` would change how its elements blend.
  const rules = PAGE_RULES + (isolates && !painted ? ISOLATED : "");
  const [copy, edgeCopy, zoom] = [styleOfCopy(painted), styleOfEdge(), root.currentCSSZoom];
  if (rules !== applied.rules) pageSheet.replaceSync(rules);
  if (copy !== applied.background) background.style.cssText = copy;
  if (edgeCopy !== applied.edge) edge.style.cssText = edgeCopy;
  if (zoom !== applied.zoom) ownSheet.replaceSync(`${OWN_RULES} * { zoom: ${1 / zoom} }`);
  Object.assign(applied, { rules, background: copy, edge: edgeCopy, zoom });
  wasPlain &&= isOpaque(painted) && !unplainStyle();

  const isAnimated = (element: Element | null): boolean =>
    element?.getAnimations().some(({ playState }) => playState === "running") ?? false;
  if (frameRequested || !(isAnimated(root) || isAnimated(document.body))) return;
  frameRequested = true;
  requestAnimationFrame(() => {
    frameRequested = false;
    update();
  });
}

function show({ width, height, zoom }: BackdropView): void {
  const marks = [0, width - 1].flatMap((x) => [0, height - 1].map((y) => mark(x, y, zoom)));
  shadow.replaceChildren(zeros("width: 100%; height: 100%"), background, edge, ...marks);
  shown = true;
  update();
}

function hide(): void {
  shown = false;
  shadow.replaceChildren();
}

function repair(): Repair {
  const before = { ...applied };
  const stayedPlain = wasPlain;
  const attached = attach();
  [isolates, wasPlain] = [true, true];
  update();
  if (attached || applied.rules !== before.rules || applied.zoom !== before.zoom) return { outcome: "repaired" };
  if (wasPlain) return { outcome: stayedPlain && applied.background === before.background ? "opaque" : "repaired" };
  return { outcome: "failed", cause: unplainStyle() ?? "a blend mode or a cover over the whole page" };
}

ownSheet.replaceSync(OWN_RULES);
shadow.adoptedStyleSheets = [ownSheet];
setInterval(update, POLL_MILLISECONDS);
Reflect.set(globalThis, BACKDROP, { show, hide, update, repair } satisfies Backdrop);
