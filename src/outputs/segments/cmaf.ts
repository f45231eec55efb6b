import type { Size } from "../../scene/values.ts";

/** The boxes of a fragmented MP4 (ISO/IEC 14496-12). mp4mux cannot start a track at a given time. */

export interface Track {
  /** RFC 6381's name for the codec. */
  codecs: string;
  timescale: number;
  /** Its sample entry. */
  entry: Buffer;
  /** Sound has none. */
  size?: Size;
  /** With B-frames, the first picture's `shownAfter`. An edit takes it off again, to keep the sound in step. */
  lead?: number;
}

export interface CmafSample {
  bytes: Buffer;
  /** In the track's timescale. */
  duration: number;
  /** Likewise. It is 0 without B-frames. */
  shownAfter: number;
  isKeyframe: boolean;
}

/** One track's share of a fragment. */
export interface Run {
  /** In the track's timescale. */
  start: number;
  duration: number;
  samples: CmafSample[];
}

const ONE = 0x10000;
const IDENTITY = u32(ONE, 0, 0, 0, ONE, 0, 0, 0, 0x40000000);
const UNDETERMINED_LANGUAGE = 0x55c4;
const SAMPLE_FLAGS = { keyframe: 0x02000000, delta: 0x01010000 };
const BASE_IS_MOOF = 0x020000;
const HAS_OFFSET_DURATIONS_SIZES_FLAGS = 0x000701;
const HAS_COMPOSITION_OFFSETS = 0x000800;
const VERSION_1 = 0x01000000;

function u32(...values: number[]): Buffer {
  const bytes = Buffer.alloc(4 * values.length);
  for (const [index, value] of values.entries()) bytes.writeUInt32BE(value, 4 * index);
  return bytes;
}

function u16(...values: number[]): Buffer {
  return Buffer.from(Uint16Array.from(values).buffer).swap16();
}

function box(type: string, ...content: Buffer[]): Buffer {
  const size = content.reduce((sum, part) => sum + part.length, 8);
  return Buffer.concat([u32(size), Buffer.from(type), ...content]);
}

function trackBox({ timescale, entry, size, lead }: Track, id: number): Buffer {
  const tables = [
    box("stsd", u32(0, 1), entry),
    box("stts", u32(0, 0)),
    box("stsc", u32(0, 0)),
    box("stsz", u32(0, 0, 0)),
    box("stco", u32(0, 0)),
  ];
  const media = box(
    "mdia",
    box("mdhd", u32(0, 0, 0, timescale, 0), u16(UNDETERMINED_LANGUAGE, 0)),
    box("hdlr", u32(0, 0), Buffer.from(size ? "vide" : "soun"), Buffer.alloc(13)),
    box(
      "minf",
      size ? box("vmhd", u32(1, 0, 0)) : box("smhd", u32(0, 0)),
      box("dinf", box("dref", u32(0, 1), box("url ", u32(1)))),
      box("stbl", ...tables),
    ),
  );
  const shape = u32((size?.width ?? 0) * ONE, (size?.height ?? 0) * ONE);
  const edits = lead ? [box("edts", box("elst", u32(0, 1, 0, lead, ONE)))] : [];
  return box(
    "trak",
    box("tkhd", u32(3, 0, 0, id, 0, 0, 0, 0, 0), u16(size ? 0 : 0x100, 0), IDENTITY, shape),
    ...edits,
    media,
  );
}

/** The initialization segment. Tracks are numbered from 1. */
export function header(...tracks: [Track, ...Track[]]): Buffer {
  const times = u32(0, 0, 0, tracks[0].timescale, 0, ONE);
  const movie = box(
    "moov",
    box("mvhd", times, u16(0x100, 0), u32(0, 0), IDENTITY, Buffer.alloc(24), u32(tracks.length + 1)),
    ...tracks.map((track, index) => trackBox(track, index + 1)),
    box("mvex", ...tracks.map((_, index) => box("trex", u32(0, index + 1, 1, 0, 0, 0)))),
  );
  // A CMAF track has a file to itself.
  const brands = tracks.length === 1 ? "iso6cmfcdash" : "iso6mp41";
  return Buffer.concat([box("ftyp", Buffer.from(`iso6\0\0\0\0${brands}`)), movie]);
}

function videoCodecs(codec: string, config: Buffer): string {
  if (codec === "h264") return `avc1.${config.toString("hex", 1, 4)}`;
  const profile = config.readUInt8(1);
  const compatible = Number.parseInt([...config.readUInt32BE(2).toString(2).padStart(32, "0")].reverse().join(""), 2);
  const level = `${profile & 0x20 ? "H" : "L"}${config.readUInt8(12)}`;
  return `hvc1.${profile & 0x1f}.${compatible.toString(16)}.${level}.${config.toString("hex", 6, 7)}`;
}

/** `config` is the decoder's configuration record, of H.264 or H.265. */
export function videoTrack(video: Size & { codec: string }, timescale: number, config: Buffer): Track {
  const dotsPerInch = 72 * ONE;
  const entry = box(
    video.codec === "h264" ? "avc1" : "hvc1",
    u32(0, 1, 0, 0, 0, 0),
    u16(video.width, video.height),
    u32(dotsPerInch, dotsPerInch, 0),
    u16(1),
    Buffer.alloc(32),
    u16(24, 0xffff),
    box(video.codec === "h264" ? "avcC" : "hvcC", config),
    box("colr", Buffer.from("nclx"), u16(1, 1, 1), Buffer.alloc(1)),
  );
  return { codecs: videoCodecs(video.codec, config), timescale, entry, size: video };
}

/** AAC-LC in stereo at 48 kHz. */
export function audioTrack(bitsPerSecond: number): Track {
  const descriptor = (tag: number, ...content: Buffer[]): Buffer => {
    const body = Buffer.concat(content);
    return Buffer.concat([Buffer.of(tag, body.length), body]);
  };
  const decoder = descriptor(
    4,
    Buffer.of(0x40, 0x15, 0, 0, 0),
    u32(bitsPerSecond, bitsPerSecond),
    descriptor(5, u16(0x1190)),
  );
  const stream = descriptor(3, Buffer.alloc(3), decoder, descriptor(6, Buffer.of(2)));
  const entry = box("mp4a", u32(0, 1, 0, 0), u16(2, 16, 0, 0, 48_000, 0), box("esds", u32(0), stream));
  return { codecs: "mp4a.40.2", timescale: 48_000, entry };
}

function trackFragment({ start, samples }: Run, id: number, dataOffset: number): Buffer {
  const reordered = samples.some(({ shownAfter }) => shownAfter !== 0);
  const rows = samples.map(({ bytes, duration, isKeyframe, shownAfter }) =>
    u32(duration, bytes.length, SAMPLE_FLAGS[isKeyframe ? "keyframe" : "delta"], ...(reordered ? [shownAfter] : [])),
  );
  const columns = HAS_OFFSET_DURATIONS_SIZES_FLAGS | (reordered ? HAS_COMPOSITION_OFFSETS : 0);
  return box(
    "traf",
    box("tfhd", u32(BASE_IS_MOOF, id)),
    box("tfdt", u32(VERSION_1, Math.floor(start / 2 ** 32), start % 2 ** 32)),
    box("trun", u32(columns, samples.length, dataOffset), ...rows),
  );
}

/** A media segment, with a run for each of the header's tracks. */
export function fragment(number: number, ...runs: Run[]): Buffer {
  const data = runs.map(({ samples }) => samples.map(({ bytes }) => bytes));
  const sizeBefore = (track: number): number =>
    data
      .slice(0, track)
      .flat()
      .reduce((sum, bytes) => sum + bytes.length, 0);
  const index = (dataOffset: number): Buffer =>
    box(
      "moof",
      box("mfhd", u32(0, (number + 1) % 2 ** 32)),
      ...runs.map((run, track) => trackFragment(run, track + 1, dataOffset + sizeBefore(track))),
    );
  const brands = box("styp", Buffer.from(`msdh\0\0\0\0${runs.length === 1 ? "msdhcmfs" : "msdh"}`));
  return Buffer.concat([brands, index(index(0).length + 8), box("mdat", ...data.flat())]);
}
