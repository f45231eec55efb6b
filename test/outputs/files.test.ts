import { mkdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import { beforeAll, describe, expect, test } from "vitest";
import { decodeFrames, probe } from "../support/ffmpeg.ts";
import { expectColor, pictureOf } from "../support/picture.ts";
import { until } from "../support/until.ts";
import { startWebkeyer, type Webkeyer } from "../support/webkeyer.ts";
import {
  beepDelays,
  color,
  expectNoGaps,
  filesIn,
  flashAndBeep,
  frameHashes,
  ORANGE,
  openChannel,
  PATTERN,
} from "./rig.ts";

let service: Webkeyer;
let moving: Awaited<ReturnType<typeof openChannel>>;
const out = (...names: string[]) => join(service.out, ...names);

beforeAll(async () => {
  service = await startWebkeyer();
  moving = await openChannel(service, "moving", { layers: { pattern: PATTERN } });
});

describe("parts", () => {
  test("split on time, size and request, each play alone, and lose no frame", async () => {
    const cases = {
      mp4: { path: "mp4/%03d.mp4", maxDuration: 0.7 },
      mkv: { path: "mkv/%03d.mkv", maxDuration: 0.7 },
      ts: { path: "ts/%03d.ts", maxDuration: 0.7 },
      size: { path: "size/%03d.mp4", maxBytes: 30_000 },
      tssize: { path: "tssize/%03d.ts", maxBytes: 50_000 },
      asked: { path: "asked/%03d.mp4" },
    };
    const ids = Object.keys(cases);
    await moving.add("whole", { type: "file", path: "whole.mp4" });
    await Promise.all(ids.map((id) => moving.add(id, { type: "file", ...cases[id] })));
    for (const _ of [1, 2, 3]) await moving.split("asked");
    expect(basename((await moving.status("asked")).path)).toBe("003.mp4");
    await Promise.all(ids.map((id) => moving.closed(id, 3).then(() => moving.remove(id))));
    await moving.remove("whole");

    await expectNoGaps(out("whole.mp4"));
    const whole = (await frameHashes(out("whole.mp4"))).join();
    for (const id of ids) {
      const parts = filesIn(out(id));
      expect(whole, id).toContain((await frameHashes(...parts)).join());
      const closed = await moving.closed(id, parts.length);
      expect(moving.heard(id, "file.opened").map(({ path }) => path)).toEqual(parts);
      for (const [index, path] of parts.entries()) {
        expect(closed[index]).toMatchObject({ path, index, bytes: statSync(path).size });
        expect(closed[index].bytes).toBeLessThanOrEqual(cases[id].maxBytes ?? Number.POSITIVE_INFINITY);
        const before = closed[index - 1];
        if (before) expect(closed[index].runningTime).toBeCloseTo(before.runningTime + before.duration, 3);
      }
      for (const path of cases[id].maxDuration ? parts.slice(0, 3) : []) {
        const { format, audio } = await probe(path);
        expect(Number(format.duration)).toBeLessThanOrEqual(0.7);
        expect(Number(format.duration)).toBeGreaterThan(0.6);
        expect(audio).toMatchObject({ codec_name: "aac", sample_rate: "48000", channels: 2 });
      }
    }
  });

  test.concurrent("maxFiles deletes this output's own parts and no others, also when it is started again", async () => {
    mkdirSync(out("pruned"), { recursive: true });
    const others = ["pruned/notes.txt", "pruned/part-000.mp4"].map((name) => out(name));
    for (const path of others) writeFileSync(path, "not ours");
    const settings = { type: "file", path: "pruned/part-%03d.mp4", maxDuration: 0.3, maxFiles: 2 };
    await moving.add("pruned", settings);
    await moving.closed("pruned", 3);
    await moving.add("pruned", { ...settings, maxDuration: 0.4 });
    await moving.closed("pruned", moving.heard("pruned", "file.opened").length + 2);
    await moving.remove("pruned");
    const latest = () =>
      moving
        .heard("pruned", "file.closed")
        .slice(-2)
        .map(({ path }) => path);
    await until(() => filesIn(out("pruned")).join() === [...others, ...latest()].join());
  });

  test.concurrent.for(["Take #1 100%done é.MP4", "50% off.Mkv"])("%s takes a free name", async (name) => {
    const id = `name${name.length}`;
    mkdirSync(out(id), { recursive: true });
    writeFileSync(out(id, name), "earlier");
    const { path } = await moving.add(id, { type: "file", path: `${id}/${name}` });
    expect(path).toBe(out(id, name.replace(".", "-1.")));
    await moving.runs(5);
    await moving.remove(id);
    expect(readFileSync(out(id, name), "utf8")).toBe("earlier");
    await expectNoGaps(path);
  });

  test.concurrent.for([
    [{ type: "file", path: "a.avi" }, /\.mp4, \.mov/],
    [{ type: "file", path: "a.webm", video: { codec: "h264" } }, /WebM cannot carry h264/],
    [{ type: "images", path: "a.gif" }, /\.png/],
    [{ type: "ndi", name: "Graphics" }, /NDI runtime is not installed.*https:\/\/ndi\.video/],
    [{ type: "file", path: `${"long".repeat(70)}.mp4` }, /too long/],
  ] as const)("%j is refused", async ([settings, cause], { task }) => {
    const { status, body } = await moving.put(`bad${task.id.slice(-3)}`, settings);
    expect([status, body.detail]).toEqual([422, expect.stringMatching(cause)]);
  });
});

test("an image sequence has an event for each file, and keeps to interval, count and maxFiles", async () => {
  await moving.add("stills", { type: "images", path: "stills/%02d.png", interval: 0.2, count: 5, maxFiles: 3 });
  await moving.reaches("stills", "ended");
  const times = (await moving.closed("stills", 5)).map(({ runningTime }) => runningTime);
  expect(times.map((time) => Math.round((time - times[0]) * 30))).toEqual([0, 6, 12, 18, 24]);
  expect(filesIn(out("stills")).map((path) => basename(path))).toEqual(["02.png", "03.png", "04.png"]);
  await moving.close();
});

test.concurrent.for([
  ["29.97", "30000/1001"],
  ["50", "50/1"],
])("colours and %s fps come back exactly", async ([fps, fraction]) => {
  const id = `at${fps}`;
  const channel = await openChannel(service, id, { fps });
  const files = {
    "a.mp4": {},
    "b.ts": {},
    "c.mkv": { codec: "h265", width: 160 },
    "d.mp4": { width: 180, height: 180 },
  };
  await Promise.all([
    ...Object.entries(files).map(([name, video]) => channel.add(name, { type: "file", path: `${id}/${name}`, video })),
    ...["e.png", "f.JPG"].map((name) => channel.add(name, { type: "images", path: `${id}/${name}`, count: 1 })),
  ]);
  await channel.runs(15);
  await channel.close();

  const tags = { color_space: "bt709", color_primaries: "bt709", color_transfer: "bt709", color_range: "tv" };
  for (const name of Object.keys(files)) {
    expect((await probe(out(id, name))).video, name).toMatchObject({ ...tags, r_frame_rate: fraction });
    const [frame] = await decodeFrames(out(id, name));
    expectColor(frame.rgb(frame.width / 2, frame.height / 2), ORANGE);
    if (name === "c.mkv") expect([frame.width, frame.height]).toEqual([160, 90]);
    if (name === "d.mp4") expectColor(frame.rgb(90, 10), [0, 0, 0]);
  }
  for (const name of ["e.png", "f.JPG"]) expectColor((await pictureOf(out(id, name))).rgb(9, 9), ORANGE, 3);
});

test("a transparent channel keeps straight alpha in WebM, ProRes and PNG, and is over black elsewhere", async () => {
  const layers = { half: color(`rgba(${ORANGE},0.5)`, { x: 0, y: 0, width: 64, height: 72 }) };
  const channel = await openChannel(service, "key", { width: 128, height: 72, background: "transparent", layers });
  await Promise.all([
    channel.add("vp9", { type: "file", path: "key/vp9-%d.webm", maxDuration: 0.5 }),
    channel.add("vp8", { type: "file", path: "key/vp8-%d.webm", maxDuration: 0.5, video: { codec: "vp8" } }),
    channel.add("mov", { type: "file", path: "key/a.mov" }),
    channel.add("mp4", { type: "file", path: "key/a.mp4" }),
    channel.add("png", { type: "images", path: "key/a.png", count: 1 }),
    channel.add("jpg", { type: "images", path: "key/a.jpg", count: 1 }),
  ]);
  await Promise.all([channel.closed("vp9", 2), channel.closed("vp8", 2)]);
  await channel.close();

  expect((await probe(out("key/a.mov"))).video).toMatchObject({ codec_name: "prores", profile: "4444" });
  const vp9 = await decodeFrames(out("key/vp9-1.webm"), "-c:v", "libvpx-vp9");
  expect(vp9).toHaveLength(14);
  const vp8 = await decodeFrames(out("key/vp8-1.webm"), "-c:v", "libvpx");
  for (const frame of [
    vp9[0],
    vp9[13],
    vp8[13],
    (await decodeFrames(out("key/a.mov")))[0],
    await pictureOf(out("key/a.png")),
  ]) {
    expectColor(frame.rgba(20, 30), [...ORANGE, 128]);
    expect(frame.rgba(100, 30)[3]).toBeLessThanOrEqual(1);
  }
  for (const frame of [(await decodeFrames(out("key/a.mp4")))[0], await pictureOf(out("key/a.jpg"))]) {
    expectColor(
      frame.rgb(20, 30),
      ORANGE.map((part) => part / 2),
    );
    expectColor(frame.rgb(100, 30), [0, 0, 0]);
  }
});

test("sound stays with the picture in every container", async () => {
  const layers = { clip: { source: { type: "media", url: await flashAndBeep(service), loop: true } } };
  const channel = await openChannel(service, "sync", { layers });
  const video = { width: 64 };
  const names = ["a.mp4", "a.mkv", "a.ts", "a.mov", "a.webm"];
  await Promise.all([
    ...names.map((name) => channel.add(name, { type: "file", path: `sync/${name}`, video })),
    channel.add("dash", { type: "dash", segmentDuration: 1, playlistLength: 0, video }),
  ]);
  await channel.runs(90);
  await channel.close();
  for (const name of [...names, "dash/manifest.mpd"]) {
    const delays = await beepDelays(out("sync", name));
    expect(Math.min(...delays.map(Math.abs)), `${name}: ${delays}`).toBeLessThan(0.013);
  }
});
