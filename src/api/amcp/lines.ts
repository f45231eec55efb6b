/** In characters. A connection that passes it is dropped. */
export const LONGEST_LINE = 1024 * 1024;

/**
 * Cuts a stream of text into commands. CRLF always ends one. So does a bare LF, as terminals send it, except between
 * quotes, where controllers put it in their XML.
 */
export class LineSplitter {
  private line = "";
  private previous = "";
  private quoted = false;
  private escaped = false;

  /** Yields `undefined`, and stops, when a line is too long. */
  *push(text: string): Generator<string | undefined> {
    let start = 0;
    for (let index = 0; index < text.length; index++) {
      if (!this.endsLine(text.charAt(index))) continue;
      const line = (this.line + text.slice(start, index)).replace(/\r$/, "");
      if (line.length > LONGEST_LINE) return yield undefined;
      this.line = "";
      start = index + 1;
      yield line;
    }
    this.line += text.slice(start);
    if (this.line.length > LONGEST_LINE + 1) yield undefined;
  }

  private endsLine(letter: string): boolean {
    const ends = letter === "\n" && (this.previous === "\r" || !this.quoted);
    if (ends) this.quoted = false;
    else if (letter === '"' && !this.escaped) this.quoted = !this.quoted;
    this.escaped = letter === "\\" && !this.escaped;
    this.previous = letter;
    return ends;
  }
}
