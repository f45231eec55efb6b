function cell(text = ""): string {
  // A spreadsheet runs what starts like a formula, even in quotes; an apostrophe keeps it text.
  const inert = /^(\s*[=+\-@＝＋－＠]|[\t\r\n])/.test(text) ? `'${text}` : text;
  return /[",;\t\r\n]/.test(inert) ? `"${inert.replaceAll('"', '""')}"` : inert;
}

/** One line of RFC 4180. */
export function csvLine(cells: readonly (string | undefined)[]): string {
  return `${cells.map((text) => cell(text)).join(",")}\r\n`;
}
