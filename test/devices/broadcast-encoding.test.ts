import { join } from "node:path";
import { beforeAll, expect, test } from "vitest";
import { filesIn, openChannel } from "../outputs/rig.ts";
import { BT709, ffmpeg, frameNumbers, probe, words } from "../support/ffmpeg.ts";
import { startNginx } from "../support/nginx.ts";
import { until } from "../support/until.ts";
import { startWebkeyer, type Webkeyer } from "../support/webkeyer.ts";

/** ffmpeg 7 would otherwise convert the colours, and move the luma with the chroma. */
const AS_BT709 = "setparams=colorspace=bt709:range=tv";
let service: Webkeyer;

beforeAll(async () => {
  service = await startWebkeyer();
});

async function frameSizes(path: string): Promise<number[]> {
  const { packets } = await probe(path, ...words("-select_streams v -show_entries packet=size"));
  return packets.map(({ size }) => Number(size));
}

test.concurrent.for([
  ["a still picture", "still", {}],
  ["a busy picture", "busy", { source: { type: "media", url: "noise.mp4", loop: true } }],
])("cbr holds its rate within 3 in 100 over any ten seconds of %s", async ([, id, layer]) => {
  const noise = "testsrc2=s=160x90:r=25:d=2,noise=alls=30:allf=t:enable=gte(t\\,1)";
  if (layer.source) await ffmpeg(...words(`-f lavfi -i ${noise} -preset ultrafast`), join(service.media, "noise.mp4"));
  const channel = await openChannel(service, id, { width: 160, height: 90, fps: 25 });
  if (layer.source) await service.ok("PUT", `${channel.path}/layers/clip`, layer);
  const bitrate = layer.source ? 300 : 4000;
  const video = { bitrate, rateControl: "cbr" };
  const nginx = await startNginx({ application: "record all;" });
  await Promise.all([
    channel.add("rtmp", { type: "rtmp", url: `${nginx.url}/key`, video }),
    channel.add("h265", { type: "file", path: `${id}.ts`, video: { ...video, codec: "h265" } }),
  ]);
  await channel.runs(260);
  const recordings = [filesIn(nginx.folder, /\.flv$/)[0], join(service.out, `${id}.ts`)];
  for (const path of recordings) await until(async () => (await frameSizes(path)).length > 255);
  await channel.close();
  for (const path of recordings) {
    const sizes = (await frameSizes(path)).slice(0, -1);
    const rates = sizes.slice(249).map((_, at) => sizes.slice(at, at + 250).reduce((a, b) => a + b) / 1250);
    expect(Math.max(...rates.map((rate) => Math.abs(rate / bitrate - 1))), path).toBeLessThanOrEqual(0.03);
    await ffmpeg("-xerror", "-i", path, ...words("-an -frames:v 250 -f null -"));
  }
});

test.concurrent.for([
  ["50", "25/1"],
  ["60000/1001", "30000/1001"],
])("a channel at %s fps goes out as fields, each with its own frame's luma and chroma", async ([fps, frameRate]) => {
  const id = `fields${fps.slice(0, 2)}`;
  // Frame n has a luma that counts, and a chroma that flips.
  const counter = `nullsrc=s=64x64:r=${fps}:d=2,format=yuv420p,geq=lum=20+2*mod(N\\,100):cb=100+56*mod(N\\,2):cr=128,${AS_BT709}`;
  await ffmpeg(...words(`-f lavfi -i ${counter} -qp 1 -preset ultrafast`), ...BT709, join(service.media, `${id}.mp4`));
  const layers = { clip: { source: { type: "media", url: `${id}.mp4`, loop: true } } };
  const channel = await openChannel(service, id, { width: 64, height: 64, fps, layers });
  await channel.add("frames", { type: "file", path: `${id}.mp4`, video: { bitrate: 2000 } });
  await channel.add("fields", { type: "file", path: `${id}.ts`, video: { bitrate: 2000, interlaced: true } });
  await channel.runs(60);
  await channel.remove("fields");
  await channel.runs(10);
  const hasDropped = await channel.hasDropped();
  await channel.close();

  const path = join(service.out, `${id}.ts`);
  const { video, frames } = await probe(path, ...words("-select_streams v -show_frames"));
  expect(video).toMatchObject({ field_order: "tt", avg_frame_rate: frameRate, height: 64, color_space: "bt709" });
  for (const frame of frames) expect(frame).toMatchObject({ interlaced_frame: 1, top_field_first: 1 });

  const raw = await ffmpeg("-i", path, ...words("-vsync 0 -vf separatefields,crop=2:2:8:8 -f rawvideo -"));
  const numbers = Array.from({ length: raw.length / 6 }, (_, field) => Math.round(raw[6 * field] / 2) - 10);
  expect(new Set(numbers).size).toBeGreaterThan(2);
  if (!hasDropped) expect(`,${await frameNumbers(join(service.out, `${id}.mp4`))},`).toContain(`,${numbers},`);
  for (const [field, n] of numbers.entries()) expect(Math.abs(raw[6 * field + 4] - 100 - 56 * (n % 2))).toBeLessThan(4);
});
