const PAINTED = ["color", "image", "position", "size", "repeat", "attachment", "origin", "blend-mode"]
  .map((part) => `background-${part}`)
  .concat("image-rendering");

const EDGE = ["top", "right", "bottom", "left", "radius", "image"].map((part) => `border-${part}`).concat("box-shadow");

function declarations(style: CSSStyleDeclaration, names: string[]): string {
  return names.map((name) => `${name}: ${style.getPropertyValue(name)};`).join("");
}

/** A computed colour gives its alpha last, and only if that is not 1. */
function alphaOf(color: string): number {
  return Number(/(?:^rgba\(.*,|\/) *([\d.e-]+)\)$/.exec(color)?.[1] ?? 1);
}

function paints({ backgroundColor, backgroundImage }: CSSStyleDeclaration): boolean {
  return alphaOf(backgroundColor) > 0 || backgroundImage.includes("(");
}

function isContained({ contain, contentVisibility }: CSSStyleDeclaration): boolean {
  return contain !== "none" || contentVisibility !== "visible";
}

/** The style whose background fills the viewport: that of `html`, or else of `body`. Nothing if neither has one. */
export function rootBackground(): CSSStyleDeclaration | undefined {
  const root = getComputedStyle(document.documentElement);
  if (paints(root)) return root;
  const body = document.body && getComputedStyle(document.body);
  const passesUp = body && !/^(none|contents)$/.test(body.display) && !isContained(body) && !isContained(root);
  return passesUp && paints(body) ? body : undefined;
}

export function isOpaque(background: CSSStyleDeclaration | undefined): boolean {
  return background !== undefined && alphaOf(background.backgroundColor) === 1;
}

/** Images are laid out in the root's box and painted over the whole viewport. Here, unseen borders reach out to that. */
function boxOfRoot(origin: string): string {
  const root = getComputedStyle(document.documentElement);
  const box = document.documentElement.getBoundingClientRect();
  const border = (side: string): number =>
    origin.includes("border-box") ? 0 : Number.parseFloat(root.getPropertyValue(`border-${side}-width`));
  const [left, top] = [box.left + border("left"), box.top + border("top")];
  const [right, bottom] = [box.right - border("right"), box.bottom - border("bottom")];
  const reach = Math.ceil(Math.max(0, left, top, innerWidth - right, innerHeight - bottom));
  return `left: ${left - reach}px; top: ${top - reach}px; box-sizing: border-box; padding: ${root.padding};
    width: ${right - left + 2 * reach}px; height: ${bottom - top + 2 * reach}px; border: ${reach}px solid transparent;`;
}

/** The style with which a fixed box looks the same as the root's background. */
export function styleOfCopy(background: CSSStyleDeclaration | undefined): string {
  if (!background) return "display: none";
  const painted = declarations(background, PAINTED);
  const box = background.backgroundImage.includes("(") ? boxOfRoot(background.backgroundOrigin) : "inset: 0;";
  return box + painted.replaceAll("background-origin: border-box", "background-origin: padding-box");
}

/** The same for the root's border and shadow, which are painted with its background. */
export function styleOfEdge(): string {
  const root = getComputedStyle(document.documentElement);
  if (root.borderStyle === "none" && root.boxShadow === "none" && root.borderImageSource === "none")
    return "display: none";
  const { left, top, width, height } = document.documentElement.getBoundingClientRect();
  const box = `left: ${left}px; top: ${top}px; width: ${width}px; height: ${height}px; box-sizing: border-box;`;
  return box + declarations(root, EDGE);
}
