function cell(text = ""): string {
  // A spreadsheet runs what starts like a formula, even in quotes; an apostrophe keeps it text.
  const inert = /^(\s*[=+\-@＝＋－＠]|[\t\r\n])/.test(text) ? `'${text}` : text;
  return /[",;\t\r\n]/.test(inert) ? `"${inert.replaceAll('"', '""')}"` : inert;
}

/** RFC 4180, with a header row. */
export function toCsv<Column extends string>(columns: Column[], rows: Partial<Record<Column, string>>[]): string {
  const lines = [columns, ...rows.map((row) => columns.map((column) => row[column]))];
  return lines.map((line) => `${line.map((text) => cell(text)).join(",")}\r\n`).join("");
}
