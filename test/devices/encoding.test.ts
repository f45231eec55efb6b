import { once } from "node:events";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, expect, test } from "vitest";
import {
  beepDelays,
  filesIn,
  flashAndBeep,
  frameHashes,
  openChannel,
  startProgram,
  videoPackets,
} from "../outputs/rig.ts";
import { probe, words } from "../support/ffmpeg.ts";
import { measureLoudness } from "../support/loudness.ts";
import { freePort } from "../support/ports.ts";
import { until } from "../support/until.ts";
import { startWebkeyer, type Webkeyer } from "../support/webkeyer.ts";

let service: Webkeyer;
let clip: object;

beforeAll(async () => {
  service = await startWebkeyer();
  clip = { source: { type: "media", url: await flashAndBeep(service), loop: true } };
});

test("B-frames and a levelled sound keep every container in step, from a first keyframe on", async () => {
  const channel = await openChannel(service, "b", { layers: { clip } });
  const settings = { video: { codec: "h264", bFrames: 2, preset: "veryfast" }, audio: { loudness: -23 } };
  const files = ["b.mp4", "b.mkv", "b.ts", "b.mov"];
  const url = `rtmp://127.0.0.1:${await freePort()}/live/key`;
  const { child } = startProgram("ffmpeg", words(`-listen 1 -i ${url} -c copy ${join(service.media, "b.flv")}`));
  const received = once(child, "exit");
  const segmented = { segmentDuration: 1, playlistLength: 0 };
  const outputs = {
    ...Object.fromEntries(files.map((path) => [path.slice(2), { type: "file", path, ...settings }])),
    rtmp: { type: "rtmp", url, ...settings },
    parts: { type: "file", path: "part-%d.mp4", maxDuration: 1.2, ...settings },
    hls: { type: "hls", ...segmented, ...settings },
    hevc: { type: "hls", ...segmented, ...settings, video: { codec: "h265", bFrames: 2 } },
    dash: { type: "dash", ...segmented, ...settings },
  };
  await service.ok("PATCH", channel.path, { outputs });
  await channel.runs(75);
  await channel.closed("parts", 2);
  await channel.close();
  await received;

  const playlists = ["b/hls/index.m3u8", "b/hevc/index.m3u8"];
  for (const name of playlists) await until(() => readFileSync(join(service.out, name), "utf8").includes("ENDLIST"));
  for (const name of [...files, "../media/b.flv", ...playlists, "b/dash/manifest.mpd"]) {
    const path = join(service.out, name);
    const [packets, hashes, delays] = await Promise.all([videoPackets(path), frameHashes(path), beepDelays(path)]);
    const times = packets.map(({ time }) => time);
    expect.soft(packets[0].isKeyframe, name).toBe(true);
    expect.soft(times, name).not.toEqual(times.toSorted((a, b) => a - b));
    expect.soft(new Set(times).size, name).toBe(hashes.length);
    // A busy machine makes some flashes late, whereas a muxer moves them all.
    expect.soft(Math.min(...delays.map(Math.abs)), `${name}: ${delays}`).toBeLessThan(0.025);
  }
  const parts = filesIn(service.out, /^part-/);
  await frameHashes(...parts);
});

test("a quiet programme is measured, and an output holds it to its target", async () => {
  const tone = { source: { type: "pattern", tone: true }, volume: 0.2 };
  const channel = await openChannel(service, "quiet", { layers: { tone } });
  await channel.add("loud", { type: "file", path: "loud.mp4", audio: { loudness: -23 }, video: { preset: "auto" } });
  await channel.add("plain", { type: "file", path: "plain.mp4" });
  await channel.runs(180);
  const { loudness } = await service.ok("GET", `${channel.path}/levels`);
  expect((await channel.status("loud")).preset).toMatch(/fast|medium|slow/);
  await channel.close();

  const [loud, plain] = ["loud.mp4", "plain.mp4"].map((name) => join(service.out, name));
  expect(Math.abs((await measureLoudness("-i", loud)).integrated + 23)).toBeLessThan(1);
  expect(Math.abs((await measureLoudness("-i", plain)).integrated - loudness.integrated)).toBeLessThan(0.5);
  expect((await probe(loud)).video.has_b_frames).toBeGreaterThan(0);
  expect((await probe(plain)).video.has_b_frames).toBe(0);
});
