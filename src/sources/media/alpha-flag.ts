import type { MediaFile } from "./media-file.ts";

const PATH = ["moov", "trak", "mdia", "minf", "vmhd"];
/** QuickTime's graphics mode for colour that has been multiplied by its alpha over black. */
const PREMULTIPLIED_BLACK = 0x102;
const MOST_BOXES = 64;

/** Where the content of the first box at `path` begins. */
async function findBox(
  file: MediaFile,
  [type, ...rest]: string[],
  from: number,
  end: number,
): Promise<number | undefined> {
  if (!type) return from;
  for (let at = from, count = 0; at + 16 <= end && count < MOST_BOXES; count++) {
    const header = await file.read(at, 16);
    if (header.length < 16 || !/^[ -~]{4}$/.test(header.toString("latin1", 4, 8))) break;
    const isLong = header.readUInt32BE() === 1;
    const size = isLong ? Number(header.readBigUInt64BE(8)) : header.readUInt32BE();
    if (size < 8) break;
    const found =
      header.toString("latin1", 4, 8) === type && (await findBox(file, rest, at + (isLong ? 16 : 8), at + size));
    if (found) return found;
    at += size;
  }
  return undefined;
}

/** Whether a QuickTime file says that its alpha is premultiplied, which neither GStreamer nor ffmpeg passes on. */
export async function saysPremultiplied(file: MediaFile): Promise<boolean> {
  const header = await findBox(file, PATH, 0, file.size);
  return header !== undefined && (await file.read(header, 6)).readUInt16BE(4) === PREMULTIPLIED_BLACK;
}
