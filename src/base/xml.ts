const ENTITIES: Record<string, string> = { amp: "&", lt: "<", gt: ">", quot: '"', apos: "'" };

/** Reads XML's own entities and numbered characters. Any other entity is left as it is. */
export function unescapeXml(text: string): string {
  return text.replace(/&(#x[\da-f]{1,5}|#\d{1,6}|amp|lt|gt|quot|apos);/gi, (entity, name: string) =>
    name.startsWith("#") ? String.fromCodePoint(Number(`0${name.slice(1)}`)) : (ENTITIES[name] ?? entity),
  );
}
