/** A rule's head, which is its selector or its at-rule, or else a declaration or a statement such as `@import`. */
export interface Piece {
  text: string;
  opensBlock: boolean;
  /** The heads of the blocks that it lies in, outermost first. */
  within: string[];
}

const COMMENT = /\/\*[\s\S]*?(?:\*\/|$)/;
const QUOTED = /"(?:[^"\\\n]|\\[\s\S])*"|'(?:[^'\\\n]|\\[\s\S])*'/;
const BARE_URL = /url\([^"')]*\)/;
const TOKEN = new RegExp([COMMENT, QUOTED, BARE_URL, /\\[\s\S]|[{};]/].map(({ source }) => source).join("|"), "gi");
const LITERAL = new RegExp(`${QUOTED.source}|${BARE_URL.source}|\\\\[\\s\\S]`, "gi");

/** The text with nothing in its strings and addresses, and no escapes, so that none is mistaken for syntax. */
export function withoutLiterals(text: string): string {
  return text.replace(LITERAL, (literal) => (literal[0] === "\\" ? "_" : '""'));
}

/** Splits a style sheet as it was written. The browser's own objects have lost whatever it did not understand. */
export function* piecesOf(css: string): Generator<Piece> {
  let within: string[] = [];
  let text = "";
  let from = 0;
  for (const { 0: token, index } of `${css};`.matchAll(TOKEN)) {
    text += css.slice(from, index);
    from = index + token.length;
    if (token.length > 1) {
      if (!token.startsWith("/*")) text += token;
      continue;
    }
    text = text.trim();
    if (text) yield { text, opensBlock: token === "{", within };
    if (token === "{") within = [...within, text];
    else if (token === "}") within = within.slice(0, -1);
    text = "";
  }
}
