import type { Step } from "../../gst/element.ts";
import type { AudioCodec, Profile, VideoCodec } from "./profile.ts";

export interface Coder {
  /** The encoding element's name. */
  name: string;
  steps: Step[];
}

/** `live` encoders give each frame back at once, so that a keyframe can be asked for one frame ahead. */
type VideoCoder = (video: Profile["video"], live: boolean) => Coder;

export const H264_CAPS = "video/x-h264,stream-format=avc,alignment=au";

const x264: VideoCoder = ({ bitrate, preset, gop }, live) => {
  const rate = bitrate ? { bitrate, "vbv-buf-capacity": 1000 } : { pass: "qual", quantizer: 16, "vbv-buf-capacity": 0 };
  const timing = live ? { tune: "zerolatency", "option-string": "scenecut=0" } : { "rc-lookahead": 10 };
  const settings = { "speed-preset": preset, "key-int-max": gop, bframes: 0, ...rate, ...timing };
  return { name: "x264enc", steps: [["x264enc", settings], { caps: H264_CAPS }] };
};

const x265: VideoCoder = ({ bitrate, preset, gop }) => {
  const options = `open-gop=0:scenecut=0${bitrate ? `:vbv-maxrate=${bitrate}:vbv-bufsize=${bitrate}` : ":crf=18"}`;
  const settings = { "speed-preset": preset, tune: "zerolatency", "key-int-max": gop, bitrate };
  return {
    name: "x265enc",
    steps: [
      ["x265enc", { ...settings, "option-string": options }],
      "h265parse",
      { caps: "video/x-h265,stream-format=hvc1,alignment=au" },
    ],
  };
};

function vpx(name: "vp8enc" | "vp9enc"): VideoCoder {
  return ({ bitrate, gop, width, height }, live) => {
    const rate = bitrate
      ? { "end-usage": "cbr", "target-bitrate": bitrate * 1000 }
      : { "end-usage": "cq", "cq-level": 10, "max-quantizer": 20, "target-bitrate": width * height * 20 };
    const speed = live ? { deadline: 1, "cpu-used": 8 } : { deadline: 1_000_000, "cpu-used": 4 };
    const settings = { ...rate, ...speed, "keyframe-max-dist": gop, "lag-in-frames": 0, threads: 4 };
    return { name, steps: [[name, settings]] };
  };
}

const prores: VideoCoder = ({ alpha }) => ({
  name: "avenc_prores_ks",
  steps: [
    ["videoconvert", { dither: "none" }],
    { caps: `video/x-raw,format=${alpha ? "A444_10LE" : "Y444_10LE"},colorimetry=bt709` },
    ["avenc_prores_ks", { profile: "4444", threads: 0 }],
    ["capssetter", { caps: "video/x-prores,variant=(string)4444" }],
  ],
});

export const VIDEO_CODERS: Record<VideoCodec, VideoCoder> = {
  h264: x264,
  h265: x265,
  vp8: vpx("vp8enc"),
  vp9: vpx("vp9enc"),
  prores,
};

/** `priming` is the samples that the encoder puts before the sound without telling the muxer. */
export const AUDIO_CODERS: Record<AudioCodec, (kilobits: number) => { steps: Step[]; priming: number }> = {
  aac: (kilobits) => ({
    steps: [
      ["avenc_aac", { bitrate: kilobits * 1000, "aac-coder": "fast" }],
      "aacparse",
      { caps: "audio/mpeg,stream-format=raw" },
    ],
    priming: 1024,
  }),
  opus: (kilobits) => ({ steps: [["opusenc", { bitrate: kilobits * 1000 }]], priming: 0 }),
  pcm: () => ({ steps: [{ caps: "audio/x-raw,format=S24LE" }], priming: 0 }),
};
