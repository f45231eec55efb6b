// What Chromium 156 draws and WPE 2.38 drops, from asking both about every property and keyword. What only a pointer or
// a scroll bar would show is left out. Each has a test, so that a later WPE is judged by what it has itself.

export interface Feature {
  /** Finds a use of it. */
  use: RegExp;
  isSupported(): boolean;
}

const supports = (use: RegExp, condition: string): Feature => ({ use, isSupported: () => CSS.supports(condition) });
const matches = (use: RegExp, query: string): Feature => ({ use, isSupported: () => matchMedia(query).matches });
const exposes = (use: RegExp, type: string, member = "constructor"): Feature => ({
  use,
  isSupported: () => member in (Reflect.get(window, type)?.prototype ?? Object.create(null)),
});

export const NESTING: Feature = supports(/./, "selector(&)");

/** Properties, of which the browser is asked one by one. */
export const PROPERTIES: RegExp = new RegExp(
  `^(${[
    "anchor-name|position-(anchor|area|try|try-fallbacks)|backdrop-filter|baseline-source|border-shape",
    "box-decoration-break|column-(height|wrap)|corner-([a-z]+-)*shape|counter-set|d|field-sizing|font-size-adjust",
    "font-synthesis-(small-caps|style|weight)|font-variant-emoji|hyphens|hyphenate-character|initial-letter",
    "interpolate-size|margin-trim|object-view-box|overflow-(block|inline|clip-margin)|ruby-(align|position)",
    "text-(autospace|box|box-edge|box-trim|fit|justify|spacing-trim|wrap|wrap-mode|wrap-style)",
    "animation-(timeline|composition)|transition-behavior|white-space-collapse",
  ].join("|")})$`,
);

/** These find a use in a whole declaration. */
export const VALUES: Feature[] = [
  supports(/\b(ok)?l(ab|ch)\(/, "(color: oklch(0.5 40% 9)) and (color: lab(50 9 9))"),
  supports(/\b(rgba?|hsla?|hwb|color)\(\s*from\b/, "color: rgb(from red r g b)"),
  supports(/\bhsla?\(\s*[^\s,()]+\s+([\d.]+\s|[\d.]+%\s+[\d.]+\s*[)/])/, "color: hsl(9 9 9)"),
  supports(/\brgba?\((?=[^,()/]*%)[^,()/]*\d[\s)]/, "color: rgb(0 50% 0)"),
  supports(/\bcolor-mix\(.*currentcolor/, "color: color-mix(in srgb, currentcolor, red)"),
  supports(/\bcolor-mix\(\s*(?!\s|in\s)/, "color: color-mix(red, blue)"),
  supports(/\bcolor-mix\(/, "color: color-mix(in srgb, red, blue)"),
  supports(/\blight-dark\(/, "color: light-dark(red, blue)"),
  supports(/\bcontrast-color\(/, "color: contrast-color(red)"),
  supports(/\baccentcolor/, "color: accentcolor"),
  supports(/-gradient\(\s*(#?\w+|\w+\([^()]*\))[\s\d.%]*\)/, "background: linear-gradient(red)"),
  supports(/\bimage-set\(.*\btype\(/, 'background: image-set("a" type("image/png"))'),
  supports(/\bcalc-size\(/, "width: calc-size(auto, size)"),
  supports(/\bcalc\(.*\/\s*[\d.]+(px|r?em|v[wh]|cq[whib])\b/, "opacity: calc(1px / 1px)"),
  supports(/\banchor(-size\(|\(|-center)/, "top: anchor(top)"),
  supports(/\bsibling-(index|count)\(/, "order: sibling-index()"),
  supports(/\bprogress\(/, "opacity: progress(1, 0, 2)"),
  supports(/\bif\(/, "color: if(else: red)"),
  supports(/^(?!content\b|--).*\battr\(/, "width: attr(a px)"),
  supports(/^content\s*:.*\/\s*""/, 'content: "a" / "b"'),
  supports(/^(clip|offset)-path\s*:.*\b(xywh|rect)\(/, "clip-path: xywh(0 0 1px 1px)"),
  supports(/\bshape\(/, "clip-path: shape(from 0 0, close)"),
  supports(/\bray\(/, "offset-path: ray(1deg)"),
  supports(/\blinear\(/, "transition-timing-function: linear(0, 1)"),
  supports(/\ballow-discrete\b/, "transition: color 1s allow-discrete"),
  supports(/[^\w-]-?[\d.]+(r?lh|r?cap|rex|rch|ric)\b/, "(width: 1lh) and (width: 1rcap)"),
  supports(/^text-decoration\s*:.*(underline|overline|line-through)(\s+[^\s!])/, "text-decoration: underline red 2px"),
  supports(/^text-decoration\s*:\s*\S.*\s(underline|overline|line-through)/, "text-decoration: red underline"),
  supports(/^white-space\s*:\s*(collapse|preserve|wrap)/, "white-space: preserve nowrap"),
  supports(/^mask.*\b(fill|stroke|view)-box/, "mask-clip: fill-box"),
  supports(/\bcontext-(fill|stroke)\b/, "fill: context-fill"),
  supports(/\bsideways-(rl|lr)\b/, "writing-mode: sideways-rl"),
  supports(/\bxxx-large\b/, "font-size: xxx-large"),
  supports(/\bborder-area\b/, "background-clip: border-area"),
  supports(/\bauto-phrase\b/, "word-break: auto-phrase"),
  supports(/^display\s*:\s*ruby/, "display: ruby"),
  exposes(/^size-adjust\s*:/, "FontFace", "sizeAdjust"),
  exposes(/^(ascent|descent|line-gap)-override\s*:/, "FontFace", "ascentOverride"),
];

/** These parse, and are then drawn as if they were not there. So a rule of the same age stands in for a test. */
export const IGNORED_VALUES: Feature[] = [
  exposes(/-gradient\([^,()]*\bin (ok|lab|lch|hsl|hwb|xyz|srgb-linear)/, "CSSScopeRule"),
];

/** One selector that the browser does not know loses it the whole rule. */
export const SELECTORS: Feature[] = [
  supports(/&/, "selector(&)"),
  supports(/:open\b/, "selector(:open)"),
  supports(/:popover-open\b/, "selector(:popover-open)"),
  supports(/:user-(in)?valid\b/, "selector(:user-valid)"),
  supports(/::details-content\b/, "selector(::details-content)"),
];

export const AT_RULES: Feature[] = [
  exposes(/^@scope\b/, "CSSScopeRule"),
  exposes(/^@property\b/, "CSSPropertyRule"),
  exposes(/^@starting-style\b/, "CSSStartingStyleRule"),
  exposes(/^@counter-style\b/, "CSSCounterStyleRule"),
  exposes(/^@font-feature-values\b/, "CSSFontFeatureValuesRule"),
  exposes(/^@function\b/, "CSSFunctionRule"),
  exposes(/^@container\b/, "CSSContainerRule"),
  // A style query parses either way. WebKit got it soon after @scope.
  exposes(/^@container\b.*\bstyle\(/, "CSSScopeRule"),
  exposes(/^@import\b.*\bsupports\(/, "CSSImportRule", "supportsText"),
  matches(/^@(media|import)\b.*\([^()]*[<>=]/, "(width >= 0px)"),
  matches(/^@(media|import)\b.*(\)\s*or\s*\(|\bnot\s*\(|\(\s*\()/, "((min-width: 0) or (color))"),
  matches(/^@(media|import)\b.*\(\s*(scripting|update|overflow-block)\b/, "(scripting)"),
];
