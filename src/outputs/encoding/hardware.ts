import { messageOf } from "../../base/fault.ts";
import { withDeadline } from "../../base/time.ts";
import { AppSink } from "../../gst/app-sink.ts";
import { hasElement } from "../../gst/element.ts";
import { describeColours, requestKeyframe } from "../../gst/encoder-hooks.ts";
import type { Properties } from "../../gst/object.ts";
import { Pipeline } from "../../gst/pipeline.ts";
import { type Coder, PACKED_CAPS } from "./codecs.ts";
import type { Profile } from "./profile.ts";

type Codec = keyof typeof PACKED_CAPS;

export interface Candidate {
  element: string;
  /** Constant bit rate, and no B-frames. Properties that this version or driver lacks are left out. */
  properties(kilobits: number, gop: number): Properties;
  /** Caps that it must be asked for. */
  caps?: string;
}

/** The encoder that live outputs use for a codec, and why. */
export interface EncoderChoice {
  encoder: string;
  hardware: boolean;
  reason: string;
}

const TRIAL = { frames: 30, seconds: 5, caps: "video/x-raw,format=I420,width=640,height=360,framerate=30/1" };
const SOFTWARE = { h264: "x264enc", h265: "x265enc" };

const va: Candidate["properties"] = (bitrate, gop) => ({
  "rate-control": "cbr",
  bitrate,
  "key-int-max": gop,
  "b-frames": 0,
});
const nvenc: Candidate["properties"] = (bitrate, gop) => ({
  "rc-mode": "cbr",
  bitrate,
  "gop-size": gop,
  bframes: 0,
  zerolatency: true,
});
const v4l2: Candidate["properties"] = (kilobits, gop) => ({
  "extra-controls": `controls,video_bitrate=${kilobits * 1000},video_gop_size=${gop},h264_i_frame_period=${gop},video_b_frames=0`,
});

/** These elements exist only where their plugin has found a device. */
const CANDIDATES: Record<Codec, Candidate[]> = {
  h264: [
    { element: "nvh264enc", properties: nvenc },
    { element: "vah264enc", properties: va },
    { element: "vah264lpenc", properties: va },
    // A Raspberry Pi's encoder refuses the level 1 that negotiation would otherwise settle on.
    { element: "v4l2h264enc", properties: v4l2, caps: "video/x-h264,level=(string){4.2,4.1,4}" },
  ],
  h265: [
    { element: "nvh265enc", properties: nvenc },
    { element: "vah265enc", properties: va },
    { element: "vah265lpenc", properties: va },
    { element: "v4l2h265enc", properties: v4l2 },
  ],
};

function coderFor({ element, properties, caps }: Candidate, codec: Codec, kilobits: number, gop: number): Coder {
  return {
    name: element,
    build(pipeline) {
      const encoder = pipeline.make(element);
      encoder.set(Object.fromEntries(Object.entries(properties(kilobits, gop)).filter(([name]) => encoder.has(name))));
      describeColours(encoder, codec);
      const stream = { caps: `${caps ?? `video/x-${codec}`},stream-format=byte-stream` };
      return pipeline.chain("videoconvert", encoder, stream, `${codec}parse`, { caps: PACKED_CAPS[codec] });
    },
  };
}

/** Parsers call any I-frame a keyframe, but a segment can begin only where nothing later refers to what came before. */
function isIdr(frame: Buffer, codec: Codec): boolean {
  for (let at = 0; at + 4 < frame.length; at += 4 + frame.readUInt32BE(at)) {
    const header = frame.readUInt8(at + 4);
    if (codec === "h264" ? (header & 31) === 5 : [19, 20].includes(header >> 1)) return true;
  }
  return false;
}

/** Encodes a few frames, asks for a keyframe among them, and gives what went wrong, if anything. */
async function trial(candidate: Candidate, codec: Codec): Promise<string | undefined> {
  const pipeline = new Pipeline();
  const encode = async (): Promise<string | undefined> => {
    const { first, last } = coderFor(candidate, codec, 1000, 10 * TRIAL.frames).build(pipeline);
    pipeline.chain(["videotestsrc", { "num-buffers": TRIAL.frames, pattern: "gradient" }], { caps: TRIAL.caps }, first);
    const sink = new AppSink(pipeline, { limit: 1, pollSeconds: 0.002 });
    last.link(sink.element);
    await pipeline.play();
    const frames: boolean[] = [];
    for await (const sample of sink.samples())
      if (frames.push(isIdr(sample.bytes(), codec)) === 1) requestKeyframe(sink.element);
    await pipeline.ended;
    if (frames.length !== TRIAL.frames) return `it gave ${frames.length} of ${TRIAL.frames} frames`;
    return frames.includes(true, 1) ? undefined : "it gave no IDR frame when it was asked for a keyframe";
  };
  const failure = await withDeadline(encode(), TRIAL.seconds, () => "it did not finish").catch(messageOf);
  void pipeline.dispose();
  return failure;
}

/** The first of `candidates` that passes a trial encode, or else software. */
export async function chooseAmong(candidates: Candidate[], codec: Codec): Promise<EncoderChoice> {
  const failures: string[] = [];
  for (const candidate of candidates.filter(({ element }) => hasElement(element))) {
    const failure = await trial(candidate, codec);
    if (!failure) return { encoder: candidate.element, hardware: true, reason: "it passed a trial encode" };
    failures.push(`${candidate.element} failed a trial encode: ${failure}`);
  }
  const reason = failures.join("; ") || "GStreamer found no VA, V4L2 or NVENC encoder";
  return { encoder: SOFTWARE[codec], hardware: false, reason };
}

const choices: Partial<Record<Codec, Promise<EncoderChoice>>> = {};

/** The trial runs once in a process. */
function chooseEncoder(codec: Codec): Promise<EncoderChoice> {
  choices[codec] ??= chooseAmong(CANDIDATES[codec], codec);
  return choices[codec];
}

/** For `/v1/system` and `doctor`. */
export async function describeEncoders(): Promise<Record<Codec, EncoderChoice>> {
  return { h264: await chooseEncoder("h264"), h265: await chooseEncoder("h265") };
}

export async function hardwareCoder({ codec, preset, bitrate, gop }: Profile["video"]): Promise<Coder | undefined> {
  if (preset || !bitrate || (codec !== "h264" && codec !== "h265")) return undefined;
  const { encoder } = await chooseEncoder(codec);
  const candidate = CANDIDATES[codec].find(({ element }) => element === encoder);
  return candidate && coderFor(candidate, codec, bitrate, gop);
}
