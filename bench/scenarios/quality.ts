import { execFileSync, spawnSync } from "node:child_process";
import { mkdtempSync, rmSync, statSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { initGStreamer } from "../../src/gst/init.ts";
import { Pipeline } from "../../src/gst/pipeline.ts";
import { bestPreset, costOf, pixelSeconds } from "../../src/outputs/encoding/auto-preset.ts";
import { VIDEO_CODERS } from "../../src/outputs/encoding/codecs.ts";
import { type Profile, profileOf } from "../../src/outputs/encoding/profile.ts";
import { CONTAINERS, type Container } from "../../src/outputs/files/containers.ts";
import type { Programme } from "../../src/outputs/programme.ts";
import { PRESETS } from "../../src/scene/output.ts";
import type { Scenario } from "../support/bench.ts";

const [WIDTH, HEIGHT, FPS, SECONDS] = [1280, 720, 30, 2];
const PROGRAMME = { canvas: { width: WIDTH, height: HEIGHT }, rate: { num: FPS, den: 1 }, format: "I420" } as Programme;
const RAW = `-f rawvideo -pix_fmt yuv420p -s ${WIDTH}x${HEIGHT} -r ${FPS}`.split(" ");
const TEXT_BAND = `crop=${WIDTH}:160:0:${HEIGHT - 160}`;

/** A landscape with detail at every scale that turns and drifts, with a camera's grain, under a strap and a ticker. */
function makeReference(path: string): void {
  const octave = (side: number): string =>
    `color=gray:s=${2 * side}x${side + 2}:r=${FPS}:d=0.01,format=yuv420p,noise=c0s=100:c1s=30:c2s=30:all_seed=${side},scale=1600:1100`;
  const text = (words: string, place: string): string =>
    `drawtext=font=DejaVu Sans:fontcolor=white:text=${words}:${place}`;
  const graph = [
    `${octave(16)}[large];${octave(80)}[middle];${octave(500)}[small];[large][middle][small]mix=3:weights=3 2 2`,
    `loop=-1:1,setpts=N/${FPS}/TB,rotate=t/8:${WIDTH + 120}:${HEIGHT},crop=${WIDTH}:${HEIGHT}:n:0:exact=1`,
    "noise=c0s=2:c0f=t,drawbox=y=ih-160:h=160:color=navy@0.6:t=fill",
    text("Harbour bridge reopens after two years of repairs", "fontsize=44:x=60:y=h-140"),
    text("Markets close higher as talks resume on the northern rail link. ".repeat(4), "fontsize=26:x=-4*n:y=h-50"),
  ].join(",");
  execFileSync("ffmpeg", ["-v", "error", "-filter_complex", graph, "-t", String(SECONDS), ...RAW, path]);
}

/** Runs the encoder as a live output would have it, but off the clock. Gives the cores that real time would take. */
async function encode(reference: string, video: Profile["video"], path: string): Promise<number> {
  const pipeline = new Pipeline();
  const { first, last } = VIDEO_CODERS[video.codec](video, true).build(pipeline);
  const raw = { format: "i420", width: WIDTH, height: HEIGHT, framerate: `${FPS}/1` };
  pipeline.chain(["filesrc", { location: reference, blocksize: WIDTH * HEIGHT * 1.5 }], ["rawvideoparse", raw], first);
  pipeline.chain(last, "matroskamux", ["filesink", { location: path }]);
  const before = process.cpuUsage();
  await pipeline.play();
  await pipeline.ended;
  const { user, system } = process.cpuUsage(before);
  await pipeline.dispose();
  return (user + system) / 1e6 / SECONDS;
}

/** Luma SSIM, of the whole picture and of the band with the text. */
function compare(reference: string, path: string): string[] {
  const graph = `[0]settb=1/${FPS},setpts=N,split[a][b];[1]split[c][d];[a][c]ssim@all;[b]${TEXT_BAND}[e];[d]${TEXT_BAND}[f];[e][f]ssim@text`;
  const args = ["-i", path, ...RAW, "-i", reference, "-filter_complex", graph, "-f", "null", "-"];
  const { stderr } = spawnSync("ffmpeg", args, { encoding: "utf8" });
  return ["all", "text"].map((part) => Number(new RegExp(`${part} .*SSIM Y:(\\S+)`).exec(stderr)?.[1]).toFixed(3));
}

export const quality: Scenario = async () => {
  initGStreamer();
  const folder = mkdtempSync(join(tmpdir(), "webkeyer-bench-"));
  const [reference, encoded] = [join(folder, "reference.yuv"), join(folder, "encoded.mkv")];
  const videoOf = (video: Parameters<typeof profileOf>[0]["video"]): Profile["video"] =>
    profileOf({ video }, CONTAINERS[".mkv"] as Container, PROGRAMME).video;
  try {
    makeReference(reference);
    const speed = await pixelSeconds();
    console.log(`  x264 at 720p30 and ${videoOf({}).bitrate} kbit/s; SSIM of the picture, and of its text`);
    for (const bFrames of [0, 2]) {
      for (const preset of PRESETS) {
        const video = videoOf({ preset, bFrames });
        const cores = await encode(reference, video, encoded);
        const expected = costOf({ video, fps: FPS, preset }) * speed;
        const figures = [
          `SSIM ${compare(reference, encoded).join(" ")}`,
          `${Math.round(statSync(encoded).size / 125 / SECONDS)} kbit/s`,
          `${cores.toFixed(2)} cores (auto expects ${expected.toFixed(2)})`,
        ];
        console.log(`  ${`${preset}, ${bFrames} B-frames`.padEnd(24)} ${figures.join("  ")}`);
      }
      console.log(`  => auto takes ${bestPreset([{ video: videoOf({ bFrames }), fps: FPS }], speed)}`);
    }
  } finally {
    rmSync(folder, { recursive: true });
  }
};
