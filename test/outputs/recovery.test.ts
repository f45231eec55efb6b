import { execFileSync, spawnSync } from "node:child_process";
import { readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { makeClip } from "../support/ffmpeg.ts";
import { scratchFolder } from "../support/folders.ts";
import { startNginx } from "../support/nginx.ts";
import { until } from "../support/until.ts";
import { startWebkeyer, type Webkeyer } from "../support/webkeyer.ts";
import { channelOf, expectNoGaps, filesIn, frameHashes, openChannel, PATTERN } from "./rig.ts";

/** The service's child that has `path` open. */
function writerOf({ pid }: Webkeyer, path: string) {
  const children = readdirSync(`/proc/${pid}/task`).flatMap(
    (task) => readFileSync(`/proc/${pid}/task/${task}/children`, "utf8").match(/\d+/g) ?? [],
  );
  const holds = (child: string) => String(spawnSync("readlink", filesIn(`/proc/${child}/fd`)).stdout).includes(path);
  return Number(children.find(holds));
}

test.concurrent("after SIGKILL, recordings play and are not overwritten, and HLS and DASH go on", async () => {
  const segments = { segmentDuration: 0.5, playlistLength: 0 };
  const recordings = ["mp4", "mkv", "ts"];
  const files = Object.fromEntries(recordings.map((ending) => [ending, { type: "file", path: `show.${ending}` }]));
  const outputs = { ...files, hls: { type: "hls", ...segments }, dash: { type: "dash", ...segments } };
  let service = await startWebkeyer();
  let channel = await openChannel(service, "main", { layers: { pattern: PATTERN }, outputs });
  const playlist = () => readFileSync(join(service.out, "main/hls/index.m3u8"), "utf8");
  const recordsRun = (run: number) =>
    until(
      () =>
        playlist()
          .split("#EXT-X-DISCONTINUITY\n")
          [run].match(/EXTINF/g).length >= 3,
      40,
    );

  await recordsRun(0);
  process.kill(writerOf(service, (await channel.status("mp4")).path), "SIGKILL");
  await recordsRun(1);
  const first = readFileSync(join(service.out, "show.mp4"));
  await service.stop("SIGKILL");
  service = await startWebkeyer({ data: service.data });
  channel = await channelOf(service, "main");
  await recordsRun(2);
  expect((await channel.status("mp4")).path).toBe(join(service.out, "show-2.mp4"));
  await channel.close();
  expect(await service.stop()).toBe(0);

  expect(readFileSync(join(service.out, "show.mp4")).equals(first)).toBe(true);
  expect(filesIn(service.out, /^show/)).toHaveLength(9);
  for (const path of filesIn(service.out, /^show/)) expect((await frameHashes(path)).length, path).toBeGreaterThan(14);
  const numbers = playlist()
    .match(/\d+(?=\.ts$)/gm)
    .map(Number);
  expect(numbers).toEqual([...numbers.keys()]);
  expect(playlist()).toMatch(/#EXT-X-ENDLIST\n$/);
  const manifest = readFileSync(join(service.out, "main/dash/manifest.mpd"), "utf8");
  expect(manifest).toMatch(/type="static".*<S t="0"/s);
  expect(manifest.match(/<S t=/g)).toHaveLength(6);
}, 120_000);

test.concurrent("a stalled receiver overruns its own queue alone, and does not hold up SIGTERM", async () => {
  const [service, nginx] = await Promise.all([startWebkeyer(), startNginx()]);
  const noise = await makeClip(join(service.media, "noise.mp4"), {
    video: "color=gray:s=320x180,noise=alls=100:allf=t",
    seconds: 1,
  });
  const channel = await openChannel(service, "main", {
    layers: { noise: { source: { type: "media", url: noise, loop: true } } },
  });
  const video = { bitrate: 16_000, keyframeInterval: 0.5 };
  await channel.add("file", { type: "file", path: "all.mp4", video });
  await channel.add("rtmp", { type: "rtmp", url: `${nginx.url}/key`, video });
  process.kill(nginx.pid, "SIGSTOP");
  const [overrun] = await until(
    () => channel.heard("rtmp", "queue.overrun")[0] && channel.heard("rtmp", "queue.overrun"),
    40,
  );
  expect(overrun).toMatchObject({ level: 4, limit: 4 });
  await until(async () => (await channel.status("rtmp")).queue.dropped > 0);
  process.kill(nginx.pid, "SIGCONT");
  await until(() => channel.heard("rtmp", "queue.underrun").length);

  process.kill(nginx.pid, "SIGSTOP");
  await until(async () => (await channel.status("rtmp")).queue?.level > 0.5, 40);
  expect((await channel.status("file")).queue.dropped).toBe(0);
  expect(await service.stop()).toBe(0);
  expect(readFileSync(join(service.out, "all.mp4")).subarray(-16).includes("mfro"), "finished").toBe(true);
  await expectNoGaps(join(service.out, "all.mp4"));
});

test.concurrent("an output that cannot write says why, and resumes when it can", async () => {
  // A small disk needs a user namespace. Where there is none, as in a chroot, a file size limit makes writes fail.
  const data = scratchFolder();
  const disk = join(data, "out/main");
  const mount = [
    "unshare",
    "-rm",
    "sh",
    "-c",
    'mkdir -p "$0" && mount -t tmpfs -o size=4m small "$0" && exec "$@"',
    disk,
  ];
  const hasDisk = spawnSync(mount[0], [...mount.slice(1), "true"]).status === 0;
  const service = await startWebkeyer({ data, wrapper: hasDisk ? mount : [] });
  const outputs = {
    file: { type: "file", path: "main/show.mp4" },
    hls: { type: "hls", segmentDuration: 0.5 },
    images: { type: "images", path: "main/%d.jpg", interval: 0.5 },
    other: { type: "file", path: "elsewhere.mp4" },
  };
  const channel = await openChannel(service, "main", { layers: { pattern: PATTERN }, outputs });
  for (const id of Object.keys(outputs)) await channel.reaches(id, "live");
  const writer = String(writerOf(service, "show.mp4"));
  const seenDisk = `/proc/${service.pid}/root${disk}`;
  const filler = join(seenDisk, "filler");
  await channel.runs(30);

  if (hasDisk) expect(() => writeFileSync(filler, Buffer.alloc(5e6))).toThrow(/ENOSPC/);
  else execFileSync("prlimit", ["--pid", writer, "--fsize=0:"]);
  const hit = ["file", "hls", "images"];
  for (const id of hit)
    expect((await channel.reaches(id, "retrying")).error).toMatch(hasDisk ? /disk is full/ : /too large|size limit/);
  if (hasDisk) rmSync(filler);
  else execFileSync("prlimit", ["--pid", writer, "--fsize=unlimited:"]);
  for (const id of hit) await channel.reaches(id, "live");

  await channel.runs(10);
  await Promise.all(Object.keys(outputs).map(channel.remove));
  const recordings = filesIn(seenDisk, /mp4$/);
  expect(recordings).toHaveLength(2);
  for (const path of recordings) await expectNoGaps(path);
  expect(readFileSync(join(seenDisk, "hls/index.m3u8"), "utf8")).toMatch(/DISCONTINUITY(\n|-SEQUENCE:[1-9])/);
  await expectNoGaps(join(service.out, "elsewhere.mp4"));
  await service.stop();
});
