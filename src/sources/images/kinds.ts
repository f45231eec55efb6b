export type ImageKind = "still" | "heic" | "gif" | "animation" | "webp-animation";

function isAnimatedPng(head: Buffer): boolean {
  for (let at = 8; at + 12 <= head.length; at += 12 + head.readUInt32BE(at)) {
    const chunk = head.toString("latin1", at + 4, at + 8);
    if (chunk === "acTL") return head.readUInt32BE(at + 8) > 1;
    if (chunk === "IDAT") break;
  }
  return false;
}

/** What an image is by its first bytes, for the formats in which that decides who reads it. */
export function imageKindOf(head: Buffer): ImageKind | undefined {
  const text = head.toString("latin1", 0, 1024);
  if (text.startsWith("GIF8")) return "gif";
  if (text.startsWith("\x89PNG")) return isAnimatedPng(head) ? "animation" : "still";
  if (/^RIFF.{4}WEBP/s.test(text))
    return text.startsWith("VP8X", 12) && text.charCodeAt(20) & 2 ? "webp-animation" : "still";
  if (/^.{4}ftypavis/s.test(text)) return "animation";
  if (/^.{4}ftyp(avif|mif1.{4,20}avif)/s.test(text)) return "still";
  if (/^.{4}ftyp(hei[cxms]|mif1)/s.test(text)) return "heic";
  return /^(\xff\xd8\xff|II\*\0|MM\0\*|\W*<.*<svg\b|\W*<svg\b)/s.test(text) ? "still" : undefined;
}
