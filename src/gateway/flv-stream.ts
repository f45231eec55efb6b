import Flv from "node-media-server/src/protocol/flv.js";
import { Fault } from "../base/fault.ts";
import { monotonicNow } from "../base/time.ts";
import type { Publisher, Reader } from "./publishers.ts";
import { SenderClock } from "./sender-clock.ts";
import { Timeline } from "./timeline.ts";

const [AUDIO, VIDEO] = [8, 9];
const [H264, AAC, EXTENDED_SOUND] = [7, 10, 9];
/** A layer joins a moment after its publisher has begun. So much is kept, that it need not wait for the next keyframe. */
const OPENING = { milliseconds: 2000, bytes: 16 << 20 };

interface Tag {
  type: number;
  /** Milliseconds. */
  time: number;
  data: Buffer;
}

function isKeyframe({ type, data }: Tag): boolean {
  return type === VIDEO && data.readUInt8() >> 4 === 1;
}

/** Whether it has what a decoder must know first. */
function isHeader({ type, data }: Tag): boolean {
  const first = data.readUInt8();
  return data[1] === 0 && (type === VIDEO ? (first & 15) === H264 : first >> 4 === AAC);
}

/** GStreamer's demuxer knows nothing of enhanced RTMP. */
function checkCodec({ type, data }: Tag): void {
  const first = data.readUInt8();
  if (type === VIDEO ? first < 128 && (first & 15) <= H264 : first >> 4 !== EXTENDED_SOUND) return;
  const [track, wanted] = type === VIDEO ? ["picture", "H.264"] : ["sound", "AAC"];
  throw new Fault("invalid", `the publisher's ${track} is in a codec that RTMP cannot bring here: send ${wanted}`);
}

/** Gives each reader an RTMP publisher's messages as FLV, from a keyframe and from time 0. */
export class FlvStream {
  private readonly timeline = new Timeline();
  private readonly clock = new SenderClock();
  private readonly headers = new Map<number, Tag>();
  private readonly origins = new WeakMap<Reader, number>();
  private opening: { tags: Tag[]; bytes: number } | undefined = { tags: [], bytes: 0 };
  private hasPicture = false;

  constructor(private readonly publisher: Publisher) {}

  add(type: number, stamp: number, data: Buffer): void {
    if ((type !== AUDIO && type !== VIDEO) || data.length === 0) return;
    const tag = { type, time: 0, data };
    checkCodec(tag);
    this.hasPicture ||= type === VIDEO;
    // A header's own stamp is 0, whatever the stream's are.
    if (isHeader(tag)) return void this.addHeader(tag);
    tag.time = this.timeline.timeOf(stamp);
    this.clock.note(tag.time / 1000, monotonicNow());
    this.keep(tag);
    for (const reader of this.publisher.readers.keys()) this.pass(reader, tag);
    this.publisher.noteData();
  }

  join(reader: Reader): void {
    for (const tag of this.opening?.tags ?? []) this.pass(reader, tag);
  }

  private addHeader(header: Tag): void {
    this.headers.set(header.type, header);
    const tag = { ...header, time: this.timeline.last };
    for (const reader of this.publisher.readers.keys()) if (this.origins.has(reader)) this.pass(reader, tag);
  }

  private keep(tag: Tag): void {
    if (!this.opening) return;
    this.opening.tags.push(tag);
    this.opening.bytes += tag.data.length;
    if (tag.time > OPENING.milliseconds || this.opening.bytes > OPENING.bytes) this.opening = undefined;
  }

  private pass(reader: Reader, tag: Tag): void {
    const send = (bytes: Buffer): void => reader({ type: "flv", bytes, drift: this.clock.drift });
    const write = ({ type, data }: Tag, dts: number): void =>
      send(Flv.createMessage({ codec_type: type, size: data.length, dts, data }));
    if (!this.origins.has(reader)) {
      if (this.hasPicture && !isKeyframe(tag)) return;
      this.origins.set(reader, tag.time);
      send(Flv.createHeader(true, true));
      for (const header of this.headers.values()) write(header, 0);
    }
    const time = tag.time - (this.origins.get(reader) ?? 0);
    if (time >= 0) write(tag, time % 2 ** 32);
  }
}
