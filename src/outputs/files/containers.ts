import type { FileHandle } from "node:fs/promises";
import type { Element } from "../../gst/element.ts";
import type { Properties } from "../../gst/object.ts";
import type { Branch } from "../branch.ts";
import type { Carrier, Profile } from "../encoding/profile.ts";
import type { Programme } from "../programme.ts";
import { MPEG_TS, muxTransportStream } from "../transport-stream.ts";
import { alphaWebmWriter } from "./alpha-webm.ts";
import { trimTornFragment } from "./torn-fragment.ts";

/** Plays a branch into a file, and resolves when the file is complete. */
export type Writer = (file: FileHandle) => Promise<void>;

export interface Container extends Carrier {
  /** At most, the bytes it adds to each frame or packet of sound. */
  overhead: number;
  /** A transport stream's muxer is shown to `onMuxer`. */
  prepare(branch: Branch, profile: Profile, programme: Programme, onMuxer?: (muxer: Element) => void): Writer;
}

/** The most that a crash can cost. */
const FRAGMENT_MILLISECONDS = 500;

function writerOf({ pipeline }: Branch, muxer: Element): Writer {
  const sink = muxer.link(pipeline.make("fdsink", { sync: false, async: false }));
  return async ({ fd }) => {
    sink.set({ fd });
    await pipeline.play();
    await pipeline.ended;
  };
}

function mux(branch: Branch, factory: string, properties: Properties): Writer {
  const muxer = branch.pipeline.make(factory, properties);
  for (const stream of ["video", "audio"]) branch.tap.element.link(muxer, { from: stream, to: `${stream}_%u` });
  return writerOf(branch, muxer);
}

function quickTime(factory: string): Container["prepare"] {
  return (branch, _, { stepped }) => {
    const write = mux(branch, factory, { "fragment-duration": stepped ? 0 : FRAGMENT_MILLISECONDS });
    return (file) =>
      write(file).catch(async (error) => {
        if (!stepped) await trimTornFragment(file).catch(() => {});
        throw error;
      });
  };
}

function matroska(factory: string): Container["prepare"] {
  return (branch) => mux(branch, factory, { "max-cluster-duration": FRAGMENT_MILLISECONDS * 1e6 });
}

export const CONTAINERS: Record<string, Container> = {
  ".mp4": {
    name: "MP4",
    video: ["h264", "h265"],
    audio: "aac",
    startsAtZero: true,
    overhead: 24,
    prepare: quickTime("mp4mux"),
  },
  ".mov": {
    name: "QuickTime",
    video: ["prores", "h264", "h265"],
    alpha: ["prores"],
    audio: "pcm",
    startsAtZero: true,
    overhead: 160,
    prepare: quickTime("qtmux"),
  },
  ".mkv": {
    name: "Matroska",
    video: ["h264", "h265", "vp8", "vp9"],
    audio: "aac",
    overhead: 24,
    prepare: matroska("matroskamux"),
  },
  ".webm": {
    name: "WebM",
    video: ["vp9", "vp8"],
    alpha: ["vp9", "vp8"],
    audio: "opus",
    overhead: 32,
    prepare: (branch, profile, programme) =>
      (profile.video.alpha ? alphaWebmWriter : matroska("webmmux"))(branch, profile, programme),
  },
  ".ts": {
    ...MPEG_TS,
    overhead: 260,
    prepare: (branch, profile, _, onMuxer) => {
      const muxer = muxTransportStream(branch, profile);
      onMuxer?.(muxer);
      return writerOf(branch, muxer);
    },
  },
};
