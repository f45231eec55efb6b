import { availableParallelism } from "node:os";
import type { Element, Step } from "../../gst/element.ts";
import { gstreamerVersion } from "../../gst/init.ts";
import { joinAlpha, tagProres } from "../../gst/output-hooks.ts";
import type { Pipeline } from "../../gst/pipeline.ts";
import { bufferSeconds } from "./broadcast.ts";
import type { AudioCodec, Profile, VideoCodec } from "./profile.ts";

export interface Coder {
  /** The encoding element's name. */
  name: string;
  build(pipeline: Pipeline): { first: Element; last: Element };
}

function coderOf(name: string, ...steps: [Step, ...Step[]]): Coder {
  return { name, build: (pipeline) => pipeline.chain(...steps) };
}

/** Without B-frames, `live` encoders give each frame back at once, so that a keyframe can be asked for one frame ahead. */
type VideoCoder = (video: Profile["video"], live: boolean) => Coder;

/** Parameter sets go in the caps, as MP4, Matroska and FLV want them. */
export const PACKED_CAPS = {
  h264: "video/x-h264,stream-format=avc,alignment=au",
  h265: "video/x-h265,stream-format=hvc1,alignment=au",
};

function presetOf({ preset }: Profile["video"], live: boolean): string {
  return preset && preset !== "auto" ? preset : live ? "ultrafast" : "fast";
}

/** On two cores the other is busy decoding and drawing, so threads would only add their cost. 0 lets x264 choose. */
function x264Threads({ preset, width, height }: Profile["video"], live: boolean): number {
  return live && !preset && availableParallelism() <= 2 && width * height <= 1920 * 1080 ? 1 : 0;
}

const x264: VideoCoder = (video, live) => {
  const { bitrate, gop, cbr, bFrames, lookahead } = video;
  const rate = bitrate
    ? { bitrate, "vbv-buf-capacity": 1000 * bufferSeconds(video) }
    : { pass: "qual", quantizer: 16, "vbv-buf-capacity": 0 };
  const ahead = bFrames ? { "rc-lookahead": lookahead, "mb-tree": true } : {};
  const timing = live ? { tune: "zerolatency", ...ahead } : { "rc-lookahead": 10 };
  // `nal-hrd=cbr` would pad as well, but GStreamer 1.26 overrides that option with a property that 1.22 lacks.
  const options = [...(live ? ["scenecut=0"] : []), ...(cbr ? ["filler=1"] : [])].join(":");
  const settings = { "speed-preset": presetOf(video, live), "key-int-max": gop, bframes: bFrames, ...rate, ...timing };
  return coderOf("x264enc", ["x264enc", { ...settings, "option-string": options, threads: x264Threads(video, live) }], {
    caps: PACKED_CAPS.h264,
  });
};

const x265: VideoCoder = (video, live) => {
  const { bitrate, gop, cbr, shortBuffer, bFrames, lookahead } = video;
  const rate = bitrate
    ? `vbv-maxrate=${bitrate}:vbv-bufsize=${Math.round(bitrate * bufferSeconds({ shortBuffer }))}`
    : "crf=18";
  const ahead = bFrames ? `:bframes=${bFrames}:rc-lookahead=${lookahead}` : "";
  const options = `open-gop=0:scenecut=0:${rate}${ahead}${cbr ? ":strict-cbr=1" : ""}`;
  const settings = { "speed-preset": presetOf(video, live), tune: "zerolatency", "key-int-max": gop, bitrate };
  return coderOf("x265enc", ["x265enc", { ...settings, "option-string": options }], "h265parse", {
    caps: PACKED_CAPS.h265,
  });
};

/** VP8 and VP9 have no alpha plane: a second encoder takes it as a grey picture, and the two frames travel as one. */
function withAlpha(
  pipeline: Pipeline,
  colorimetry: string,
  encoder: [Step, ...Step[]],
): { first: Element; last: Element } {
  const split = pipeline.chain("videoconvert", { caps: `video/x-raw,format=A420,colorimetry=${colorimetry}` }, "tee");
  const branch = (): { first: Element; last: Element } => {
    const ends = pipeline.chain(...encoder);
    split.last.link(ends.first);
    return ends;
  };
  const [alpha, color] = [branch(), branch()];
  joinAlpha({ alphaInput: alpha.first, alphaEncoder: alpha.last, colorEncoder: color.last });
  alpha.last.link(pipeline.make("fakesink", { sync: false, async: false }));
  return { first: split.first, last: color.last };
}

function vpx(name: "vp8enc" | "vp9enc"): VideoCoder {
  return ({ bitrate, gop, width, height, alpha }, live) => {
    const rate = bitrate
      ? { "end-usage": "cbr", "target-bitrate": bitrate * 1000 }
      : { "end-usage": "cq", "cq-level": 10, "max-quantizer": 20, "target-bitrate": width * height * 20 };
    const speed = live ? { deadline: 1, "cpu-used": 8 } : { deadline: 1_000_000, "cpu-used": 4 };
    const settings = { ...rate, ...speed, "keyframe-max-dist": gop, "lag-in-frames": 0, threads: 4 };
    // VP8 knows only BT.601's matrix, whatever the container says. The rest stays BT.709.
    const colorimetry = name === "vp8enc" ? "2:4:5:1" : "bt709";
    const steps: [Step, ...Step[]] = [
      "videoconvert",
      { caps: `video/x-raw,format=I420,colorimetry=${colorimetry}` },
      [name, settings],
    ];
    return alpha ? { name, build: (pipeline) => withAlpha(pipeline, colorimetry, steps) } : coderOf(name, ...steps);
  };
}

const prores: VideoCoder = ({ alpha }) => ({
  name: "avenc_prores_ks",
  build(pipeline) {
    const ends = pipeline.chain(
      ["videoconvert", { dither: "none" }],
      { caps: `video/x-raw,format=${alpha ? "A444_10LE" : "Y444_10LE"},colorimetry=bt709` },
      ["avenc_prores_ks", { profile: "4444", threads: 0 }],
      ["capssetter", { caps: "video/x-prores,variant=(string)4444,colorimetry=bt709" }],
    );
    tagProres(ends.last);
    return ends;
  },
});

export const VIDEO_CODERS: Record<VideoCodec, VideoCoder> = {
  h264: x264,
  h265: x265,
  vp8: vpx("vp8enc"),
  vp9: vpx("vp9enc"),
  prores,
};

/**
 * gst-libav 1.22 takes FFmpeg's "auto" for true, and forced mid/side coding moves sound on one side to the middle.
 * Later versions know "auto", and refuse a boolean.
 */
function sidesKeptApart(): { "aac-ms"?: false } {
  return gstreamerVersion().startsWith("1.22.") ? { "aac-ms": false } : {};
}

/** `priming` is the samples that the encoder puts before the sound without telling the muxer. */
export const AUDIO_CODERS: Record<AudioCodec, (kilobits: number) => { steps: Step[]; priming: number }> = {
  aac: (kilobits) => ({
    steps: [
      ["avenc_aac", { bitrate: kilobits * 1000, "aac-coder": "fast", ...sidesKeptApart() }],
      "aacparse",
      { caps: "audio/mpeg,stream-format=raw" },
    ],
    priming: 1024,
  }),
  opus: (kilobits) => ({ steps: [["opusenc", { bitrate: kilobits * 1000 }]], priming: 0 }),
  pcm: () => ({ steps: [{ caps: "audio/x-raw,format=S24LE" }], priming: 0 }),
};
