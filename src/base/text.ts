import { Fault } from "./fault.ts";

type Encoding = "utf-8" | "utf-16le" | "utf-16be";

const SAMPLE_BYTES = 1024;

function encodingOf(bytes: Uint8Array): Encoding {
  if (bytes[0] === 0xff && bytes[1] === 0xfe) return "utf-16le";
  if (bytes[0] === 0xfe && bytes[1] === 0xff) return "utf-16be";
  // UTF-8 text has no zero byte, while in UTF-16 every ASCII letter has one, always on the same side.
  const sample = bytes.subarray(0, SAMPLE_BYTES);
  const zerosAt = (side: number): number => sample.filter((byte, index) => byte === 0 && index % 2 === side).length;
  const [even, odd] = [zerosAt(0), zerosAt(1)];
  if (Math.max(even, odd) * 16 <= sample.length) return "utf-8";
  return odd > even ? "utf-16le" : "utf-16be";
}

function firstBadLine(bytes: Uint8Array, encoding: Encoding): number {
  const [good = ""] = new TextDecoder(encoding).decode(bytes).split("\ufffd", 1);
  return good.split(/\r\n?|\n/).length;
}

/** Reads UTF-8 or UTF-16, with or without a byte-order mark. A legacy code page is refused, since it cannot be told. */
export function decodeText(bytes: Uint8Array): string {
  const encoding = encodingOf(bytes);
  let text: string;
  try {
    text = new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch {
    const line = firstBadLine(bytes, encoding);
    throw new Fault("invalid", `line ${line}: this is not valid ${encoding.toUpperCase()} text; save it as UTF-8`);
  }
  if (text.includes("\0")) throw new Fault("invalid", "this is not UTF-8 or UTF-16 text; save it as UTF-8");
  // Tools that add a mark without looking leave two.
  return text.replace(/^\ufeff+/, "");
}
