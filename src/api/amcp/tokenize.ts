// CasparCG knows the first three. casparcg-connection also sends the last.
const ESCAPES: Record<string, string> = { "\\": "\\", '"': '"', n: "\n", $: "$" };

/**
 * Splits a command at spaces. Quotes group, and so do parentheses, which keep the quotes inside them. Unquoted JSON
 * or XML, which is how casparcg-connection sends text, runs to the end of the line as it is.
 * Gives `undefined` when a quote is left open.
 */
export function tokenize(line: string): string[] | undefined {
  const tokens: string[] = [];
  let token = "";
  let quoted = false;
  let depth = 0;
  const finish = (): void => {
    tokens.push(token);
    token = "";
  };

  for (let index = 0; index < line.length; index++) {
    const letter = line.charAt(index);
    const escaped = letter === "\\" && ESCAPES[line.charAt(index + 1)];
    if (escaped) {
      token += escaped;
      index++;
    } else if (letter === '"') {
      quoted = !quoted;
      if (depth > 0) token += letter;
      else if (!quoted) finish();
    } else if (quoted) {
      token += letter;
    } else if (token === "" && (letter === "{" || letter === "<")) {
      return [...tokens, line.slice(index).trimEnd()];
    } else if (depth === 0 && (letter === " " || letter === "\t")) {
      if (token) finish();
    } else {
      if (letter === "(") depth++;
      if (letter === ")" && depth > 0) depth--;
      token += letter;
    }
  }
  if (token) finish();
  return quoted ? undefined : tokens;
}
