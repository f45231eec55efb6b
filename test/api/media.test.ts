import { copyFileSync, mkdirSync, readdirSync, statSync, utimesSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import sharp from "sharp";
import { beforeAll, expect, test } from "vitest";
import { type Client, createClient } from "../../src/client/index.ts";
import { ffmpeg, words } from "../support/ffmpeg.ts";
import { expectColor, pictureOf } from "../support/picture.ts";
import { until } from "../support/until.ts";
import { startWebkeyer, type Webkeyer } from "../support/webkeyer.ts";

const CLIP = "news/ä #1.mp4";
let webkeyer: Webkeyer;
let client: Client;
const file = (name: string) => join(webkeyer.media, name);
const listed = () =>
  until(async () => {
    const entries = await client.media();
    return entries.every(({ pending }) => !pending) && Object.fromEntries(entries.map((entry) => [entry.url, entry]));
  });

beforeAll(async () => {
  webkeyer = await startWebkeyer();
  client = createClient({ url: webkeyer.url });
  mkdirSync(file("news"));
  const inputs = "-f lavfi -i color=red:s=480x360:r=30000/1001:d=1.001,fade=in:0:3,setsar=4/3 -f lavfi -i sine=d=1";
  await ffmpeg(...words(`${inputs} -preset ultrafast`), file(CLIP), "-map", "1", file("tone.wav"));
  await ffmpeg(...words("-f lavfi -i color=red@0.5:s=64x36:d=0.2,format=yuva420p -c:v libvpx-vp9"), file("veil.webm"));
  await sharp({ create: { width: 40, height: 30, channels: 3, background: "blue" } }).toFile(file("blue.png"));
  writeFileSync(file("broken.mov"), "this is not a clip\n".repeat(400));
});

test("each file is listed with its length, rate and size, and has a thumbnail", async () => {
  const entries = await listed();
  expect(entries).toMatchObject({
    [CLIP]: { type: "media", duration: 1.001, fps: 29.97, rate: "30000/1001", width: 640, height: 360, audio: true },
    "veil.webm": { alpha: true, audio: false },
    "tone.wav": { duration: 1, audio: true },
    "blue.png": { type: "image", width: 40, height: 30, bytes: statSync(file("blue.png")).size },
    "broken.mov": { error: expect.any(String) },
  });
  expect(entries[CLIP].alpha).toBe(false);
  const response = await fetch(webkeyer.url + entries[CLIP].thumbnail);
  const poster = await pictureOf(new Uint8Array(await response.arrayBuffer()));
  expect([response.headers.get("content-type"), poster.width, poster.height]).toEqual(["image/jpeg", 256, 144]);
  expectColor(poster.rgb(100, 70), [255, 0, 0], 8);
  expectColor((await pictureOf(await client.thumbnail("blue.png"))).rgb(20, 15), [0, 0, 255], 8);
  for (const url of ["tone.wav", "broken.mov", "missing.mp4", "../webkeyer.db"])
    expect([url, (await webkeyer.request("GET", `/v1/thumbnail?url=${url}`)).status]).toEqual([url, 404]);
});

test("a file that changes is read again, and the rest come from the cache after a restart", async () => {
  await client.thumbnail(CLIP);
  copyFileSync(file("tone.wav"), file("broken.mov"));
  // Spoilt, but with its size and time as they were, only the cache can know it.
  utimesSync(file(CLIP), 1e9, 1e9);
  expect((await listed())["broken.mov"]).toMatchObject({ duration: 1 });
  const poster = await client.thumbnail(CLIP);
  writeFileSync(file(CLIP), Buffer.alloc(statSync(file(CLIP)).size));
  utimesSync(file(CLIP), 1e9, 1e9);
  await webkeyer.stop();
  webkeyer = await startWebkeyer({ data: webkeyer.data });
  client = createClient({ url: webkeyer.url });
  expect([(await listed())[CLIP].duration, await client.thumbnail(CLIP)]).toEqual([1.001, poster]);
  expect(readdirSync(join(webkeyer.data, "cache/media")).length).toBeLessThanOrEqual(3);
});
