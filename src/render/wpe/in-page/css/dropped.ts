import { AT_RULES, type Feature, IGNORED_VALUES, NESTING, PROPERTIES, SELECTORS, VALUES } from "./features.ts";
import { type Piece, piecesOf, withoutLiterals } from "./scan.ts";

const LONGEST_QUOTE = 80;
const PSEUDO_ELEMENT = /::[\w-]+(\([^)]*\))?|:(before|after|first-line|first-letter)\b/gi;

const isSelector = (head: string): boolean => !head.startsWith("@");

function lacksAny(features: Feature[], text: string): boolean {
  return features.some(({ use, isSupported }) => use.test(text) && !isSupported());
}

/** A block for print, or one that the page itself keeps from browsers that lack something. */
function isSetAside(head: string): boolean {
  const condition = /^@supports\b(.*)/is.exec(head)?.[1];
  return condition ? !CSS.supports(condition.trim()) : /^@media\s+(only\s+)?print\b[^,]*$/i.test(head);
}

function dropsDeclaration(text: string, plain: string, prefixed: Set<string>): boolean {
  const property = plain.slice(0, plain.indexOf(":")).trim();
  if (property.startsWith("-webkit-") && CSS.supports(property, "inherit")) prefixed.add(property);
  if (/^-[a-z]/.test(property) || prefixed.has(`-webkit-${property}`)) return false;
  if (PROPERTIES.test(property)) return !CSS.supports(property, "inherit");
  if (lacksAny(IGNORED_VALUES, plain)) return true;
  // With a variable, anything parses.
  return lacksAny(VALUES, plain) && (property.startsWith("--") || /\bvar\(/.test(plain) || !CSS.supports(`(${text})`));
}

/** Frameworks have rules for much that a page does not have. Where scripts may add anything, there is no `root`. */
function mayApply({ within }: Piece, root: ParentNode | undefined): boolean {
  if (within.some(isSetAside)) return false;
  const selector = within.find(isSelector);
  if (!root || !selector || within.some((head) => /^@[\w-]*keyframes/i.test(head))) return true;
  try {
    return root.querySelector(selector.replace(PSEUDO_ELEMENT, "")) !== null;
  } catch {
    return true;
  }
}

/** Quotes the first thing in a style sheet that this browser drops and Chromium draws. It notes the `imports` on its way. */
export function findDropped(css: string, root: ParentNode | undefined, imports: string[] = []): string | undefined {
  const prefixed = new Set<string>();
  for (const piece of piecesOf(css)) {
    const { text, opensBlock, within } = piece;
    const plain = withoutLiterals(text).toLowerCase().replace(/\s+/g, " ");
    const imported = /^@import\s*(?:url\(\s*)?(?:"(.*?)"|'(.*?)'|([^\s)]+))/i.exec(text);
    if (imported) imports.push(imported[1] ?? imported[2] ?? imported[3] ?? "");
    if (opensBlock) prefixed.clear();

    const isNested = opensBlock && !plain.startsWith("--") && within.some(isSelector) && !NESTING.isSupported();
    const isDropped = plain.startsWith("@")
      ? lacksAny(AT_RULES, plain)
      : opensBlock
        ? lacksAny(SELECTORS, plain)
        : within.length > 0 && dropsDeclaration(text, plain, prefixed);
    if (!(isNested || isDropped) || !mayApply(piece, root)) continue;
    const quote = text.replace(/\s+/g, " ").slice(0, LONGEST_QUOTE);
    return isNested ? `the nested rule ${quote}` : quote;
  }
  return undefined;
}
