import type { FileHandle } from "node:fs/promises";

/** Cuts a fragmented MP4 or MOV back to its last whole fragment. Players refuse a file that ends inside a box's header. */
export async function trimTornFragment(file: FileHandle): Promise<void> {
  const { size } = await file.stat();
  const header = Buffer.alloc(8);
  let whole = 0;
  for (let at = 0; at + header.length <= size; ) {
    await file.read(header, 0, header.length, at);
    const length = header.readUInt32BE(0);
    at += length;
    if (length < header.length || at > size) break;
    if (header.toString("latin1", 4) === "mdat") whole = at;
  }
  await file.truncate(whole);
}
