import { writeFileSync } from "node:fs";
import { join } from "node:path";
import sharp from "sharp";
import { beforeAll, expect, test } from "vitest";
import { color, namesOf, openChannel, page } from "../service/rig.ts";
import { makeClip } from "../support/ffmpeg.ts";
import { until } from "../support/until.ts";
import { startWebkeyer, type Webkeyer } from "../support/webkeyer.ts";

let webkeyer: Webkeyer;
let events = [];

beforeAll(async () => {
  webkeyer = await startWebkeyer({ spares: true });
  events = await webkeyer.events("?type=playlist.item");
  await makeClip(join(webkeyer.media, "red.mp4"), { video: "color=red:s=160x90:r=25", seconds: 2 });
  await sharp({ create: { width: 16, height: 9, channels: 3, background: "lime" } }).toFile(
    join(webkeyer.media, "lime.png"),
  );
  writeFileSync(join(webkeyer.media, "broken.mp4"), "this is not a clip\n".repeat(400));
});

const iso = (date: number) => new Date(date).toISOString();
const playlist = (items: object[], more = {}) => ({ source: { type: "playlist", items, ...more } });
const itemsOf = ({ id }) => events.filter(({ channel }) => channel === id).map(({ data }) => data);

test.concurrent("schedules take a layer on their frames, the highest priority first, and give it back", async () => {
  const turns = await webkeyer.events("?type=schedule.started,schedule.ended");
  const channel = await openChannel(webkeyer, { layers: { a: color("red") } });
  const recording = await channel.record();
  // Only a layer's next two changes are opened beforehand, so the page is one of those, and has its ten seconds to load.
  const start = Date.now() + 10_000;
  const book = (id: string, set: object, priority: number, from: number, to: number) =>
    webkeyer.ok("PUT", `/v1/schedules/${id}`, {
      channel: channel.id,
      layer: "a",
      set,
      priority,
      when: { start: iso(start + from), end: iso(start + to) },
    });
  await book("news", { source: page("blue") }, 5, 1000, 2000);
  const { status } = await book("show", color("lime"), 0, 0, 3000);
  expect(status).toMatchObject({ active: false, nextStart: iso(start), nextEnd: iso(start + 3000) });

  const told = () => turns.filter((event) => event.channel === channel.id);
  await until(() => told().length === 4);
  const runs = await recording.colors();
  expect(namesOf(runs)).toEqual(["red", "lime", "blue", "lime", "red"]);
  for (const [, frames] of runs.slice(1, 4)) expect(Math.abs(frames - 25), `${runs}`).toBeLessThanOrEqual(1);
  expect(told().map(({ type, data }) => `${type} ${data.schedule}`)).toEqual([
    "schedule.started show",
    "schedule.started news",
    "schedule.ended news",
    "schedule.ended show",
  ]);

  const asRun = (query = "") => webkeyer.ok("GET", `/v1/as-run?channel=${channel.id}${query}`);
  const aired = await asRun();
  expect(aired.map(({ schedule }) => schedule)).toEqual([undefined, "show", "news", "show", undefined]);
  for (const [n, entry] of aired.slice(1).entries()) {
    expect(Math.abs(Date.parse(entry.start) - (start + n * 1000))).toBeLessThanOrEqual(2 * 40);
    expect(aired[n].end).toBe(entry.start);
  }
  expect(await asRun(`&from=${iso(start + 1200)}&to=${iso(start + 1800)}`)).toEqual([aired[2]]);
  await channel.ok("DELETE");
  expect((await webkeyer.request("GET", "/v1/schedules/show")).status).toBe(404);
});

test.concurrent("clips, images and pages follow each other to the frame, and broken items are skipped", async () => {
  // The first clip that a channel opens loads the decoders, which on a busy machine takes longer than an item lasts.
  const channel = await openChannel(webkeyer, { background: "white", layers: { first: { source: "red.mp4" } } });
  await channel.ok("DELETE", "/layers/first");
  const recording = await channel.record();
  const items = [
    { source: "lime.png", duration: 2 },
    { source: "red.mp4" },
    { source: "broken.mp4" },
    { source: "missing.png" },
    { source: page("blue"), duration: 2 },
  ];
  await channel.ok("PUT", "/layers/a", playlist(items));
  await until(() => itemsOf(channel).length >= 7);
  const runs = (await recording.colors()).slice(1, 6);
  expect(namesOf(runs)).toEqual(["lime", "red", "blue", "lime", "red"]);
  // The clip is held for as long as the page needs, which on a busy machine may be longer than the clip.
  expect([runs[0][1], runs[1][1] >= 50, runs[2][1], runs[3][1]]).toEqual([50, true, 50, 50]);
  expect(itemsOf(channel).slice(0, 5)).toEqual([
    { index: 0 },
    { index: 1 },
    { index: 2, skipped: true, error: expect.any(String) },
    { index: 3, skipped: true, error: expect.stringContaining("missing.png") },
    { index: 4 },
  ]);
  await channel.ok("DELETE");
});

test.concurrent("times that are no whole number of frames do not drift, and the last item is held", async () => {
  const channel = await openChannel(webkeyer);
  const recording = await channel.record();
  const items = Array.from({ length: 9 }, (_, n) => color(n % 2 ? "blue" : "red", { duration: 0.61 }));
  await channel.ok("PUT", "/layers/a", playlist(items, { loop: false }));
  await until(async () => (await channel.status("a")).state === "ended");
  const runs = (await recording.colors()).slice(1);
  expect(runs).toHaveLength(9);
  expect(runs.slice(0, 8).reduce((sum, [, frames]) => sum + frames, 0)).toBe(8 * 0.61 * 25);
  expect((await channel.request("POST", "/layers/a/next")).status).toBe(409);
  await channel.ok("DELETE");
});

test.concurrent("next moves on at once, through the transition", async () => {
  const items = ["red", "lime", "blue"].map((name) => color(name, { duration: 3600 }));
  const channel = await openChannel(webkeyer, { layers: { a: playlist(items, { transition: { duration: 0.2 } }) } });
  const recording = await channel.record();
  await channel.ok("POST", "/layers/a/next");
  expect((await channel.status("a")).item).toBe(1);
  await channel.comesToShow("lime");
  expect(namesOf(await recording.colors())).toEqual(["red", "mixed", "lime"]);
  await Promise.all([1, 2].map(() => channel.ok("POST", "/layers/a/next")));
  await until(() => itemsOf(channel).length >= 3);
  expect(
    itemsOf(channel)
      .map(({ index }) => index)
      .slice(0, 3),
  ).toEqual([0, 1, 2]);
  await channel.comesToShow("red");

  const { status, body } = await channel.request(
    "PUT",
    "/layers/a",
    playlist([{ source: "broken.mp4" }, { source: "missing.png" }]),
  );
  expect([status, body.detail]).toEqual([422, expect.stringContaining("no item")]);
  expect(await channel.shows()).toBe("red");
  await channel.ok("DELETE");
});

test.concurrent("a page that is loaded beforehand is played in, and its animations run, only when it goes on air", async () => {
  const messages = await webkeyer.events("?type=page.message");
  const script = "function play() { webkeyer.post('played') }; onanimationend = () => webkeyer.post('entered')";
  const css = "html { animation: entry 1s both } @keyframes entry { from { background: blue } }";
  const source = { ...page("lime", script), css, playing: true };
  const channel = await openChannel(webkeyer, {
    layers: { a: playlist([color("red", { duration: 3 }), { source }], { loop: false }) },
  });
  const played = await until(() => messages.find(({ channel: id, data }) => id === channel.id && data === "played"));
  const aired = (await webkeyer.ok("GET", `/v1/as-run?channel=${channel.id}`)).at(-1);
  expect([aired.type, Date.parse(played.time) >= Date.parse(aired.start)]).toEqual(["web", true]);
  const entered = ({ channel: id, data, time }) => id === channel.id && data === "entered" && time > played.time;
  await until(() => messages.some(entered));
  await channel.comesToShow("lime");
  await channel.ok("DELETE");
});
