import { createHash } from "node:crypto";
import type { OutputOf } from "../scene/output.ts";
import type { Attempt } from "./attempt.ts";
import type { Carrier, Profile } from "./encoding/profile.ts";
import { writeFault } from "./files/disk.ts";
import { type Packet, PacketStream } from "./packets.ts";
import { PLAYLIST_NAMES } from "./programme.ts";
import { audioTrack, fragment, type Track, videoTrack } from "./segments/cmaf.ts";
import { type DashEntry, headerName, manifestOf, mediaName, type Stream } from "./segments/manifest.ts";
import { SegmentStore } from "./segments/segment-store.ts";
import { Segmenter } from "./segments/segmenter.ts";

const DASH: Carrier = { name: "DASH", video: ["h264", "h265"], audio: "aac" };

/** Every usual frame rate, NTSC's too, gives a whole number of these ticks. */
const VIDEO_TIMESCALE = 240_000;

type Segment = Record<Stream, Packet[]>;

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

/** Puts segments on a timeline that follows the wall clock, so a restart leaves a gap in it and players go on. */
class Timeline {
  readonly tracks: Record<Stream, Track>;
  readonly headers: string;
  private readonly epoch: number;
  /** Seconds from the epoch to the branch's first picture. */
  private readonly offset: number;
  private readonly ends: Partial<Record<Stream, number>> = {};

  constructor(
    private readonly store: SegmentStore<DashEntry>,
    tracks: Record<Stream, Track>,
    began: number,
  ) {
    this.tracks = tracks;
    this.headers = createHash("sha1").update(tracks.video.header).update(tracks.audio.header).digest("hex").slice(0, 8);
    const last = store.listed.at(-1);
    if (last?.headers !== this.headers) store.listed.length = 0;
    this.epoch = last?.epoch ?? began;
    const earliest = last ? (last.video.start + last.video.duration) / tracks.video.timescale + 0.1 : 0;
    this.offset = Math.max(earliest, (began - this.epoch) / 1000);
  }

  async add(segment: Segment): Promise<void> {
    const files: Record<string, Buffer> = {};
    const place = (stream: Stream): DashEntry[Stream] => {
      const { timescale } = this.tracks[stream];
      const ticks = (seconds: number): number => Math.round(this.offset * timescale) + Math.round(seconds * timescale);
      const packets = segment[stream];
      const start = this.ends[stream] ?? ticks(packets[0]?.time ?? 0);
      let end = start;
      // Each sample lasts until the next, so that a dropped frame leaves no hole.
      const samples = packets.map((packet, index) => {
        const duration = Math.max(1, ticks(packets[index + 1]?.time ?? packet.time + packet.duration) - end);
        end += duration;
        return { ...packet, duration };
      });
      this.ends[stream] = end;
      files[mediaName(stream, start)] = fragment(this.store.nextNumber, start, samples);
      return { start, duration: end - start };
    };
    await this.store.add(
      { video: place("video"), audio: place("audio"), epoch: this.epoch, headers: this.headers },
      files,
    );
  }
}

function tracksOf({ video, audio }: Profile, { format }: PacketStream): Record<Stream, Track> {
  return {
    video: videoTrack(video, VIDEO_TIMESCALE, Buffer.from(String(format.codec_data), "hex")),
    audio: audioTrack(audio.bitrate * 1000),
  };
}

async function writeDash(output: OutputOf<"dash">, attempt: Attempt): Promise<void> {
  const { rate } = attempt.programme;
  const store = await SegmentStore.open<DashEntry>(attempt.around.folder, output);
  const encoder = await attempt.encode(output, DASH);
  const segmenter = new Segmenter(attempt, encoder, output.segmentDuration);
  const [video, audio] = [new PacketStream(segmenter.branch, "video"), new PacketStream(segmenter.branch, "audio")];
  await segmenter.start();

  const began = Date.now();
  const { profile } = encoder;
  const publish = ({ tracks }: Timeline, ended: boolean): Promise<void> => {
    const presentation = {
      entries: store.listed,
      tracks,
      profile,
      rate,
      span: segmenter.span,
      sliding: !store.listsAll,
    };
    return store.publish(PLAYLIST_NAMES.dash, manifestOf({ ...presentation, ended }));
  };
  let timeline: Timeline | undefined;
  for await (const segment of segmentsOf(video, audio, segmenter)) {
    if (!timeline) {
      timeline = new Timeline(store, tracksOf(profile, video), began);
      for (const stream of ["video", "audio"] as const) {
        await store.write(headerName(stream, timeline.headers), timeline.tracks[stream].header);
      }
    }
    await timeline.add(segment);
    await publish(timeline, false);
    attempt.around.live();
  }
  await segmenter.branch.pipeline.ended;
  if (timeline) await publish(timeline, !encoder.failed.aborted);
}

export function runDash(output: OutputOf<"dash">, attempt: Attempt): Promise<void> {
  return writeDash(output, attempt).catch((error) => Promise.reject(writeFault(error, "the DASH segments")));
}
