import { createHash } from "node:crypto";
import type { Profile } from "../encoding/profile.ts";
import { type Packet, PacketStream } from "../packets.ts";
import { audioTrack, type Run, type Track, videoTrack } from "./cmaf.ts";
import type { Stream } from "./manifest.ts";
import type { Segmenter } from "./segmenter.ts";

/** Every usual frame rate, NTSC's too, gives a whole number of these ticks. */
export const VIDEO_TIMESCALE = 240_000;

type Segment = Record<Stream, Packet[]>;

/** Stands for initialization segments in their names, so that a name never changes its meaning. */
export function digestOf(...headers: Buffer[]): string {
  return createHash("sha1").update(Buffer.concat(headers)).digest("hex").slice(0, 8);
}

/** Cuts the picture at the segmenter's keyframes, and the sound at the packet nearest to each. */
async function* segmentsOf(video: PacketStream, audio: PacketStream, segmenter: Segmenter): AsyncGenerator<Segment> {
  const sound = audio[Symbol.asyncIterator]();
  let pending: Promise<IteratorResult<Packet>> | undefined;
  let segment: Segment = { video: [], audio: [] };
  const takeSoundBefore = async (time: number): Promise<void> => {
    for (; ; pending = undefined) {
      pending ??= sound.next();
      const { done, value } = await pending;
      if (done || value.time + value.duration / 2 >= time) return;
      segment.audio.push(value);
    }
  };
  for await (const frame of video) {
    await takeSoundBefore(frame.time);
    if (frame.isKeyframe && segment.audio.length > 0 && segmenter.cutsAt(frame.time)) {
      yield segment;
      segment = { video: [], audio: [] };
    }
    segment.video.push(frame);
  }
  await takeSoundBefore(Number.POSITIVE_INFINITY);
  if (segment.video.length > 0 && segment.audio.length > 0) yield segment;
}

/** Makes a segmenter's streams the tracks and runs of fragmented MP4. Make it before the segmenter starts. */
export class Fragmenter {
  private readonly video: PacketStream;
  private readonly audio: PacketStream;

  constructor(
    private readonly segmenter: Segmenter,
    private readonly profile: Profile,
  ) {
    this.video = new PacketStream(segmenter.branch, "video");
    this.audio = new PacketStream(segmenter.branch, "audio");
  }

  /** Known from the first segment on. */
  get tracks(): Record<Stream, Track> {
    const config = Buffer.from(String(this.video.format.codec_data), "hex");
    return {
      video: {
        ...videoTrack(this.profile.video, VIDEO_TIMESCALE, config),
        lead: Math.round(this.video.lead * VIDEO_TIMESCALE),
      },
      audio: audioTrack(this.profile.audio.bitrate * 1000),
    };
  }

  /** Each segment's runs, with the first picture at `offset` seconds. */
  async *segments(offset: number): AsyncGenerator<Record<Stream, Run>> {
    const ends: Partial<Record<Stream, number>> = {};
    for await (const segment of segmentsOf(this.video, this.audio, this.segmenter)) {
      const runOf = (stream: Stream): Run => {
        const { timescale } = this.tracks[stream];
        const ticks = (seconds: number): number => Math.round(offset * timescale) + Math.round(seconds * timescale);
        const packets = segment[stream];
        const start = ends[stream] ?? ticks(packets[0]?.time ?? 0);
        let end = start;
        // Each sample lasts until the next, so that a dropped frame leaves no hole.
        const samples = packets.map((packet, index) => {
          const duration = Math.max(1, ticks(packets[index + 1]?.time ?? packet.time + packet.duration) - end);
          end += duration;
          return { ...packet, duration, shownAfter: Math.round(packet.shownAfter * timescale) };
        });
        ends[stream] = end;
        return { start, duration: end - start, samples };
      };
      yield { video: runOf("video"), audio: runOf("audio") };
    }
  }
}
