// Sofie's own resolver and client drive a channel, which is judged by its recording and by what OSC says.
import { createSocket } from "node:dgram";
import { once } from "node:events";
import { copyFileSync, readdirSync } from "node:fs";
import { connect } from "node:net";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { CasparCG } from "casparcg-connection";
import { CasparCGState, TransitionObject } from "casparcg-state";
import { fromBuffer } from "osc-min";
import { afterAll, beforeAll, expect, test } from "vitest";
import { packageRoot } from "../../src/base/paths.ts";
import { BT709, colorDistance, counterVideo, ffmpeg, words } from "../support/ffmpeg.ts";
import { until } from "../support/until.ts";
import { startWebkeyer, type Webkeyer } from "../support/webkeyer.ts";

const [WIDTH, HEIGHT] = [320, 180];
/** A picture is known by its chroma, and the frames of the clips A and B by their luma. */
const CHROMA = { A: [100, 100], B: [156, 156], black: [128, 128], red: [102, 240], blue: [240, 118], lime: [42, 26] };
const PLACES = { left: [20, 40], right: [300, 40], corner: [280, 150] };
const FOREGROUND = "/channel/1/stage/layer/10/foreground";

let webkeyer: Webkeyer;
let client: CasparCG;
let port = 0;
const osc = createSocket("udp4");
const heard: Record<string, unknown[][]> = {};

beforeAll(async () => {
  await once(osc.bind(0, "127.0.0.1"), "listening");
  osc.on("message", (packet) => {
    for (const { address, args } of fromBuffer(packet).elements)
      heard[address] = [...(heard[address] ?? []), args.map(({ value }) => value)];
  });
  webkeyer = await startWebkeyer({ args: ["--amcp-port", "0", "--osc-port", `${osc.address().port}`] });
  port = Number(/AMCP is at 127\.0\.0\.1:(\d+)/.exec(webkeyer.printed.stdout)[1]);
  const clip = (name: "A" | "B") => [
    ...words(`-map 0 -map 1 -t 3 -vf lutyuv=u=${CHROMA[name][0]}:v=${CHROMA[name][1]} -c:v libx264 -crf 8 -g 250`),
    ...[...BT709, join(webkeyer.media, `${name.toLowerCase()}.mp4`)],
  ];
  await ffmpeg(
    ...["-f", "lavfi", "-i", counterVideo("320x180", "25"), ...words("-f lavfi -i aevalsrc=0.5*sin(2765*t)|0:s=48000")],
    ...words("-f lavfi -i color=lime:s=320x180:r=25,format=rgba,fade=in:0:5:alpha=1,fade=out:15:5:alpha=1"),
    ...[...clip("A"), ...clip("B"), ...words("-map 2 -t 0.8 -c:v qtrle"), join(webkeyer.media, "sting.mov")],
  );
  copyFileSync(join(packageRoot, "test/templates/pages/recorder.html"), join(webkeyer.media, "strap.html"));
  const channel = { width: WIDTH, height: HEIGHT, fps: 25 };
  await webkeyer.ok("PUT", "/v1/scene", { channels: { 1: channel, 2: channel } });
  client = new CasparCG({ host: "127.0.0.1", port, timeoutTime: 40_000 });
  await once(client, "connect");
});

afterAll(() => {
  client.discard();
  osc.close();
});

/** What each frame shows at each place: `A7` is frame 7 of the clip A, and `?` a blend. */
async function watch(file: string) {
  const data = await ffmpeg("-i", join(webkeyer.out, file), ...words("-vsync 0 -pix_fmt yuv444p -f rawvideo -"));
  const plane = WIDTH * HEIGHT;
  const seen = (frame: number, [x, y]: number[]) => {
    const [luma, cb, cr] = [0, 1, 2].map((index) => data[(frame * 3 + index) * plane + y * WIDTH + x]);
    const [name = "?"] = Object.entries(CHROMA).find(([, [u, v]]) => Math.hypot(cb - u, cr - v) < 5) ?? [];
    if (name === "black" && luma > 20) return "?";
    return /^[AB]$/.test(name) ? `${name}${Math.round(luma / 2) - 10}` : name;
  };
  return Array.from({ length: data.length / plane / 3 }, (_, frame) =>
    Object.fromEntries(Object.entries(PLACES).map(([place, at]) => [place, seen(frame, at)])),
  );
}

const withoutRepeats = (list: string[]) => list.filter((each, index) => each !== list[index - 1]);
const talk = (...lines: string[]) => text(connect(port, "127.0.0.1").end(lines.map((line) => `${line}\r\n`).join("")));
const layer = (id: number) => webkeyer.ok("GET", `/v1/channels/1/layers/${id}`);
const untilShown = (check: (rgb: number[]) => boolean, [x, y] = PLACES.left) =>
  until(async () => check((await webkeyer.snapshot("1")).rgb(x, y)));

/** Waits until the picture itself has got to a frame of A or B, by its luma. */
const untilFrame = (frame: number) =>
  untilShown(
    ([r, g, b]) => Math.abs(((0.2126 * r + 0.7152 * g + 0.0722 * b) * 219) / 255 + 16 - (20 + 2 * frame)) < 1.5,
  );

test("a timeline of clips, graphics and transitions is played as casparcg-state means it", async () => {
  const recording = { content: "record", media: "show.mp4", encoderOptions: "-codec:v libx264 -b:v 4M", playTime: 0 };
  let state = { channels: {} };
  let now = 100_000;
  const sent = [];
  /** Time is the timeline's own, so the commands do not depend on this machine's speed. */
  const show = async (layers: object) => {
    const all = Object.entries({ 1: recording, ...layers }).filter(([, each]) => each);
    const numbered = all.map(([id, each]) => [id, { id, layerNo: Number(id), playing: true, playTime: now, ...each }]);
    const next = { channels: { 1: { channelNo: 1, fps: 25, layers: Object.fromEntries(numbered) } } };
    const commands = CasparCGState.diffStatesOrderedCommands(state, next, now);
    const replies = await Promise.all(commands.map(async (command) => (await client.executeCommand(command)).request));
    expect(
      replies.filter(({ responseCode }) => responseCode !== 202),
      webkeyer.printed.stderr,
    ).toEqual([]);
    sent.push(...commands.map(({ command }) => command));
    [state, now] = [next, now + 10_000];
    await webkeyer.framesPass("1", 6);
  };
  const clip = (media, more = {}) => ({ content: "media", media, clearOn404: true, ...more });
  const moving = (name: string, inTransition: object, outTransition?: object) =>
    new TransitionObject(name, { inTransition, outTransition });

  await show({});
  // 200 ms late.
  await show({ 10: clip("A", { playTime: now - 200, length: 1400 }) });
  await untilFrame(39);
  const cued = clip("B", { inPoint: 1600, length: 800 });
  await show({ 10: { ...cued, playing: false, pauseTime: now } });
  await until(() => heard[`${FOREGROUND}/paused`].some(([paused]) => paused));
  const wiped = clip(moving("#FF0000FF", { type: "WIPE", duration: 600, direction: "RIGHT" }));
  const resumed = { ...cued, playTime: now };
  await show({ 10: resumed });
  await untilFrame(59);
  await show({ 10: { ...resumed, nextUp: { id: "next", ...wiped } } });
  const blue = { ...wiped, playTime: now };
  await show({ 10: blue });
  await untilShown(([r, , b]) => b > 240 && r < 10, PLACES.right);

  const strap = { content: "template", media: "STRAP", templateType: "html" };
  const mixer = { fill: { x: 0.5, y: 0.5, xScale: 0.5, yScale: 0.5 } };
  await show({ 10: blue, 20: { ...strap, templateData: { f0: "One" }, mixer } });
  await untilShown(([r, , b]) => r > 245 && b < 10, PLACES.corner);
  await show({ 10: blue, 20: { ...strap, templateData: { f0: "Two" }, mixer } });
  const { result } = await webkeyer.ok("POST", "/v1/channels/1/layers/20/eval", { script: "calls.join(' ')" });
  expect(result).toBe('update,{"f0":"One"} play update,{"f0":"Two"}');
  await show({ 10: blue });

  const stung = moving("A", { type: "STING", maskFile: "STING", delay: 400 });
  const following = clip(moving("B", { type: "MIX", duration: 400 }), { id: "next", auto: true, seek: 2000 });
  await show({ 10: clip(stung, { inPoint: 800, length: 2000, nextUp: following }) });
  await until(async () => (await layer(10)).source.url === "b.mp4");
  await untilFrame(74);
  const pushed = moving("red", { type: "PUSH", duration: 400, direction: "LEFT" }, { type: "MIX", duration: 400 });
  await show({ 10: clip(pushed) });
  await untilShown(([r, g]) => r > 245 && g < 10);
  await show({});
  await untilShown((rgb) => Math.max(...rgb) < 3);
  await webkeyer.framesPass("1", 6);
  await show({ 1: undefined });

  expect(sent).toEqual(expect.arrayContaining(["ADD", "LOAD", "RESUME", "LOADBG", "CG UPDATE", "CLEAR", "REMOVE"]));
  const frames = await watch("show.mp4");
  const left = withoutRepeats(frames.map((frame) => frame.left)).filter((seen) => seen !== "?");
  expect(withoutRepeats(left.map((seen) => seen.replace(/\d+/, ""))).join(" ")).toMatch(
    /^black A B blue lime (blue )?A B red black$/,
  );
  // A busy machine may leave frames out, but shows none outside a clip's points, and none out of order.
  const passes = left.join(" ").match(/(A\d+ )+|(B\d+ )+/g);
  const [late, loaded, underSting, automatic] = passes.map((pass) => pass.match(/\d+/g).map(Number));
  for (const pass of [late, loaded]) expect(pass).toEqual(pass.toSorted((a, b) => a - b));
  expect([late[0], late.at(-1), loaded[0], loaded.at(-1), automatic.at(-1)]).toEqual([5, 39, 40, 59, 74]);
  expect(frames.filter((frame) => frame.left === "B40").length).toBeGreaterThan(2);
  expect(Math.min(...underSting)).toBeGreaterThanOrEqual(20);
  expect(Math.min(...automatic)).toBeGreaterThanOrEqual(50);
  // The wipe comes from the left, the push from the right, and the strap is only ever in its corner.
  expect(frames).toContainEqual({ left: "blue", right: "B59", corner: "B59" });
  expect(frames).toContainEqual({ left: "B74", right: "red", corner: "red" });
  expect(frames).toContainEqual({ left: "blue", right: "blue", corner: "red" });
});

test("OSC has counted the clips down, and metered their sound", () => {
  expect(new Set(heard[`${FOREGROUND}/file/name`].flat())).toEqual(new Set(["a.mp4", "b.mp4"]));
  expect(new Set(heard[`${FOREGROUND}/paused`].flat())).toEqual(new Set([true, false]));
  expect(heard[`${FOREGROUND}/file/time`]).toContainEqual([expect.closeTo(1.6), expect.closeTo(3, 0)]);
  expect(heard[`${FOREGROUND}/file/clip`]).toContainEqual([expect.closeTo(0.2), expect.closeTo(1.4)]);
  const loudest = (side: number) =>
    Math.max(...heard["/channel/1/mixer/audio/volume"].map((all) => all[side] / 2 ** 31));
  expect(loudest(0)).toBeGreaterThan(0.4);
  expect(loudest(1)).toBeLessThan(0.05);
});

test("a batch and deferred changes each land on one frame, also as another channel routes them", async () => {
  const halves = ["MIXER 1-10 CLIP 0 0 0.5 1", "MIXER 1-11 CROP 0.5 0 1 1", "PLAY 1-10 red", "PLAY 1-11 blue"];
  const leftOf = async (channel: string) => (await webkeyer.snapshot(channel)).rgb(...PLACES.left);
  const steps = [
    ["CLEAR 1", "MIXER 1 CLEAR", ...halves, "PLAY 2-10 route://1"],
    ["ADD 2-700 FILE batch.mp4 -b:v 4M"],
    ["BEGIN", "LOAD 1-10 A SEEK 33", "PLAY 1-11 lime", "COMMIT"],
    ["CALL 1-10 SEEK 12"],
    ["PLAY 1-10 B SEEK 9000"],
    ["MIXER 1-10 OPACITY 0 DEFER"],
    ["MIXER 1-11 OPACITY 0 DEFER", "MIXER 1 COMMIT"],
    ["PRINT 2"],
    ["REMOVE 2-700"],
  ];
  for (const lines of steps) {
    expect(await talk(...lines), webkeyer.printed.stderr).toMatch(/^(20[12] \w+ OK\r\n(12\r\n)?)+$/);
    await until(async () => colorDistance(await leftOf("1"), await leftOf("2")) < 8);
    await webkeyer.framesPass("2", 6);
  }
  const frames = (await watch("batch.mp4")).map(({ left, right }) => `${left} ${right}`);
  expect(withoutRepeats(frames)).toEqual(["red blue", "A33 lime", "A12 lime", "B74 lime", "black black"]);
  expect((await webkeyer.ok("GET", "/v1/channels/2")).outputs).toEqual({});
  expect(readdirSync(webkeyer.out)).toContainEqual(expect.stringMatching(/^\d{8}T\d{6}\.png$/));
});
