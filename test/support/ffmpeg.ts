import { execFile } from "node:child_process";
import { promisify } from "node:util";

const run = promisify(execFile);
/** ffmpeg puts SIGTERM off while it waits for a live input. */
const GIVE_UP = { timeout: 50_000, killSignal: "SIGKILL" } as const;

export async function ffmpeg(...args: string[]) {
  const { stdout } = await run("ffmpeg", ["-v", "error", "-nostdin", "-y", ...args], {
    encoding: "buffer",
    maxBuffer: 1 << 30,
    ...GIVE_UP,
  });
  return stdout;
}

/** Splits ffmpeg arguments that have no spaces inside them. */
export const words = (text: string) => text.trim().split(/\s+/);

export async function probe(input: string, ...args: string[]) {
  const { stdout } = await run("ffprobe", [...words("-v error -of json -show_streams -show_format"), ...args, input], {
    maxBuffer: 1 << 28,
    ...GIVE_UP,
  });
  const info = JSON.parse(stdout);
  const stream = (kind: string) => info.streams.find((each) => each.codec_type === kind);
  return { ...info, video: stream("video"), audio: stream("audio") };
}

export const BT709 = words("-colorspace bt709 -color_primaries bt709 -color_trc bt709 -color_range tv");

/** Encodes lavfi sources as a BT.709 H.264 clip, and returns its path. */
export async function makeClip(path: string, { video = "testsrc2=s=320x180:r=30", audio = "", seconds = 2 } = {}) {
  const inputs = [video, audio].filter(Boolean).flatMap((graph) => ["-f", "lavfi", "-i", graph]);
  const encoding = words("-vf scale=out_color_matrix=bt709 -pix_fmt yuv420p -c:v libx264 -preset ultrafast -crf 12");
  await ffmpeg(...inputs, "-t", String(seconds), ...encoding, ...BT709, path);
  return path;
}

/** ffmpeg 7 would otherwise convert to the output's colours, and be a level or two off. */
const AS_BT709 = "setparams=colorspace=bt709:range=tv";

/** A lavfi source whose frame n is flat, with luma 20 + 2 * (n % 100). `frameNumbers` reads it back. */
export const counterVideo = (size = "320x180", fps = "30") =>
  `nullsrc=s=16x16:r=${fps},format=yuv420p,geq=lum=20+2*mod(N\\,100):cb=128:cr=128,${AS_BT709},scale=${size},setsar=1`;

/** The numbers, modulo 100, that `counterVideo` left at one place in each frame. `cfr` fills gaps with repeats. */
export async function frameNumbers(input: string, x = 8, y = 8, sync = "passthrough") {
  const luma = await ffmpeg(
    "-i",
    input,
    ...words(`-vsync ${sync} -vf crop=2:2:${x}:${y},extractplanes=y -f rawvideo -`),
  );
  return Array.from({ length: luma.length / 4 }, (_, frame) => Math.round(luma[frame * 4] / 2) - 10);
}

export class Frame {
  constructor(
    readonly data: Buffer,
    readonly width: number,
    readonly height: number,
  ) {}

  rgba(x: number, y: number) {
    const start = (y * this.width + x) * 4;
    return [...this.data.subarray(start, start + 4)];
  }

  rgb(x: number, y: number) {
    return this.rgba(x, y).slice(0, 3);
  }
}

/** Every frame as RGBA, decoded by the input's own colour tags. `args` go before the input. */
export async function decodeFrames(input: string, ...args: string[]) {
  // Each PAM picture says its size, which spares a run of ffprobe.
  const output = words("-vsync 0 -sws_flags accurate_rnd+full_chroma_int -pix_fmt rgba -c:v pam -f image2pipe -");
  const data = await ffmpeg(...args, "-i", input, ...output);
  if (data.length === 0) return [];
  const [header, width, height] = /^P7\nWIDTH (\d+)\nHEIGHT (\d+)\n.*?ENDHDR\n/s.exec(data.toString("latin1", 0, 100));
  const size = header.length + Number(width) * Number(height) * 4;
  return Array.from(
    { length: data.length / size },
    (_, n) => new Frame(data.subarray(n * size + header.length, (n + 1) * size), Number(width), Number(height)),
  );
}

/** The left channel at 48 kHz. */
export async function decodeAudio(input: string) {
  const data = await ffmpeg("-i", input, ...words("-vn -af pan=mono|c0=c0 -ar 48000 -f f32le -"));
  return new Float32Array(new Uint8Array(data).buffer);
}

export const peakOf = (samples: Float32Array) => samples.reduce((peak, sample) => Math.max(peak, Math.abs(sample)), 0);

/** The largest difference between two colours in any one part. */
export const colorDistance = (actual: number[], expected: number[]) =>
  Math.max(...expected.map((part, index) => Math.abs(part - actual[index])));
