import { readFileSync, writeFileSync } from "node:fs";
import { ffmpeg, words } from "../support/ffmpeg.ts";

const TILE = 64;
const u16 = (...values: number[]) => Buffer.from(values.flatMap((value) => [value >> 8, value & 255]));
const u32 = (...values: number[]) => u16(...values.flatMap((value) => [value >>> 16, value & 0xffff]));

function box(type: string, ...parts: (Buffer | string)[]) {
  const content = Buffer.concat(parts.map((part) => Buffer.from(part)));
  return Buffer.concat([u32(content.length + 8), Buffer.from(type), content]);
}

async function encodeTile(path: string, color: string) {
  const graph = `color=${color}:s=${TILE}x${TILE},format=rgb24,scale=out_range=pc,format=yuv420p`;
  await ffmpeg(
    ...words(`-f lavfi -i ${graph} -frames 1 -color_range pc -colorspace smpte170m -c:v libx265 -f mp4`),
    path,
  );
  const clip = readFileSync(path);
  const boxOf = (type: string) => {
    const at = clip.indexOf(type) - 4;
    return clip.subarray(at, at + clip.readUInt32BE(at));
  };
  return { setup: boxOf("hvcC"), data: boxOf("mdat").subarray(8) };
}

/** A HEIC as phones write it: a row of tiles, one of each colour, to be shown a quarter turn anticlockwise. */
export async function makeHeic(path: string, colors: [string, string], profile: Buffer) {
  const tiles = [await encodeTile(path, colors[0]), await encodeTile(path, colors[1])];
  const items = [Buffer.concat([Buffer.of(0, 0, 0, 1), u16(2 * TILE, TILE)]), ...tiles.map(({ data }) => data)];
  const start = box("ftyp", "heic", u32(0), "mif1heic");
  const offsetOf = (index: number) => start.length + 8 + Buffer.concat(items.slice(0, index)).length;
  const kinds = ["grid", "hvc1", "hvc1"].map((kind, n) =>
    box("infe", Buffer.of(2, 0, 0, n && 1), u16(n + 1, 0), `${kind}\0`),
  );
  const places = items.flatMap((item, n) => [u16(n + 1, 0, 1), u32(offsetOf(n), item.length)]);
  const sizes = [2 * TILE, TILE].map((width) => box("ispe", u32(0, width, TILE)));
  const properties = box("ipco", ...sizes, tiles[0].setup, box("colr", "prof", profile), box("irot", Buffer.of(1)));
  const uses = [u16(1), Buffer.of(3, 1, 4, 0x85), u16(2), Buffer.of(2, 2, 0x83), u16(3), Buffer.of(2, 2, 0x83)];
  const meta = box(
    "meta",
    u32(0),
    box("hdlr", u32(0, 0), "pict", u32(0, 0, 0), "\0"),
    box("pitm", u32(0), u16(1)),
    box("iinf", u32(0), u16(3), ...kinds),
    box("iref", u32(0), box("dimg", u16(1, 2, 2, 3))),
    box("iloc", u32(0), u16(0x4400, 3), ...places),
    box("iprp", properties, box("ipma", u32(0, 3), ...uses)),
  );
  writeFileSync(path, Buffer.concat([start, box("mdat", ...items), meta]));
}
