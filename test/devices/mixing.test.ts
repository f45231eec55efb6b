// Stings, swaps and one channel in another, through the API and on the clock.
import { execFileSync } from "node:child_process";
import { readdirSync, readlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, describe, expect, test } from "vitest";
import { counterVideo, decodeAudio, decodeFrames, ffmpeg, makeClip, peakOf, words } from "../support/ffmpeg.ts";
import { expectColor } from "../support/picture.ts";
import { until } from "../support/until.ts";
import { startWebkeyer, type Webkeyer } from "../support/webkeyer.ts";

const SMALL = { width: 160, height: 90, fps: 25 };
const color = (css: string) => ({ type: "color", color: css });
const STING = { type: "sting", clip: "sting.mov", cutAt: 0.4 };

let keyer: Webkeyer;

beforeAll(async () => {
  keyer = await startWebkeyer();
  // For a second, with a tone: white on the left, and clear on the right.
  const sting = "color=white:s=160x90:r=25,format=rgba,geq=r=255:g=255:b=255:a=255*lt(X\\,80)";
  const encoding = words(`-f lavfi -i ${sting} -f lavfi -i sine=r=48000 -t 1 -c:v qtrle -c:a pcm_s16le`);
  await Promise.all([
    ffmpeg(...encoding, join(keyer.media, "sting.mov")),
    makeClip(join(keyer.media, "counter.mp4"), { video: counterVideo("160x90", "25"), seconds: 200 }),
  ]);
  writeFileSync(join(keyer.media, "broken.mov"), "This is no clip. ".repeat(100));
});

const pathOf = (channel: string, rest = "") => `/v1/channels/${channel}${rest}`;
const seen = async (channel: string, x = 120, y = 44) => (await keyer.snapshot(channel)).rgba(x, y);
const peak = async (channel: string) => (await keyer.ok("GET", pathOf(channel, "/levels"))).peak[0];
const nameOf = ([red, green, blue]: number[]) =>
  red > 128 ? (blue > 128 ? "white" : "red") : green > 128 ? "lime" : blue > 128 ? "blue" : "black";

async function record(channel: string, act: () => Promise<unknown>) {
  const name = `${channel}-${performance.now().toFixed()}.mov`;
  await keyer.ok("PUT", pathOf(channel, "/outputs/take"), { type: "file", path: name });
  await act();
  // A snapshot is ahead of the encoder.
  await keyer.framesPass(channel, 15);
  await keyer.ok("DELETE", pathOf(channel, "/outputs/take"));
  return join(keyer.out, name);
}

/** What the left and the right of the picture show, in turn. */
async function story(path: string) {
  const frames = (await decodeFrames(path)).map(
    (frame) => `${nameOf(frame.rgb(40, 44))}|${nameOf(frame.rgb(120, 44))}`,
  );
  return frames.filter((frame, index) => frame !== frames[index - 1]);
}

describe("stings", () => {
  const layer = pathOf("main", "/layers/a");
  const stingEnds = () => until(async () => nameOf(await seen("main", 40)) !== "white");

  beforeAll(async () => {
    await keyer.ok("PUT", pathOf("main"), { ...SMALL, layers: { a: { source: color("red") } } });
  });

  test("one covers a replacement and a removal, with its alpha and its sound", async () => {
    const path = await record("main", async () => {
      await keyer.ok("PUT", layer, { source: color("blue"), transition: STING });
      expect(nameOf(await seen("main"))).toBe("blue");
      await stingEnds();
      await keyer.ok("DELETE", layer, { transition: STING });
      await stingEnds();
    });
    // On a slow machine a cut may come after its sting, but never before it.
    const told = await story(path);
    expect(told.slice(0, 2)).toEqual(["red|red", "white|red"]);
    expect(told[told.indexOf("white|blue", told.indexOf("blue|blue")) - 1]).toBe("blue|blue");
    expect(told.at(-1)).toBe("black|black");
    expect(peakOf(await decodeAudio(path))).toBeGreaterThan(0.05);
  });

  test.each([
    [{ clip: "absent.mov" }, "transition.clip", "was not found"],
    [{ clip: "broken.mov" }, "transition.clip", "the sting cannot play"],
    [{ clip: "/etc/hostname" }, "transition.clip", "outside the media folders"],
    [{ clip: "http://127.0.0.1:1/sting.mov" }, "transition.clip", "must be a file"],
    [{ clip: "counter.mp4" }, "transition.clip", "over 60 s"],
    [{ cutAt: 2 }, "transition.cutAt", "ends after 1 s"],
  ])("one with %j is refused, and the old picture stays", async (mistake, field, cause) => {
    await keyer.ok("PUT", layer, { source: color("red") });
    const transition = { ...STING, ...mistake };
    const playlist = { type: "playlist", items: [{ source: color("blue") }], transition };
    const when = { start: "2099-01-01T00:00:00Z" };
    const schedule = { channel: "main", layer: "a", set: { source: color("blue") }, when, transition };
    for (const [method, path, body, within] of [
      ["PUT", `${layer}?wait=false`, { source: color("blue"), transition }, ""],
      ["DELETE", layer, { transition }, ""],
      ["PUT", layer, { source: playlist }, "source."],
      ["PUT", "/v1/schedules/later", schedule, ""],
    ]) {
      const { status, body: problem } = await keyer.request(method, path, body);
      expect({ status, ...problem }).toMatchObject({ status: 422, field: within + field });
      expect(problem.detail).toContain(cause);
    }
    expect(nameOf(await seen("main"))).toBe("red");
  });

  test("a playlist and a schedule have one each time", async () => {
    const items = ["lime", "blue", "red"].map((css) => ({ source: color(css), duration: 1.4 }));
    await keyer.ok("PUT", layer, { source: color("lime") });
    const path = await record("main", async () => {
      await keyer.ok("PUT", layer, { source: { type: "playlist", items, loop: false, transition: STING } });
      await until(async () => (await keyer.ok("GET", layer)).status.state === "ended");
      await stingEnds();
      const when = { start: new Date(Date.now() + 600).toISOString() };
      const set = { source: color("lime") };
      await keyer.ok("PUT", "/v1/schedules/soon", { channel: "main", layer: "a", set, when, transition: STING });
      await until(async () => nameOf(await seen("main")) === "lime");
    });
    await keyer.ok("DELETE", "/v1/schedules/soon");
    expect(await story(path)).toEqual(expect.arrayContaining(["white|lime", "white|blue", "white|red", "red|red"]));
  });
});

test("a swap exchanges two sources, and neither starts again", async () => {
  const page = { type: "web", html: "<body style='background:red'>", viewport: { width: 80, height: 90 } };
  const [left, right] = [0, 80].map((x) => ({ box: { x, width: 80, height: 90 }, fit: "stretch" }));
  const layers = { a: { source: "counter.mp4", ...left }, b: { source: page, ...right } };
  await keyer.ok("PUT", pathOf("main"), { ...SMALL, layers });
  await keyer.framesPass("main", 25);
  const before = await keyer.ok("GET", pathOf("main", "/layers"));
  const events = await keyer.events();

  const after = await keyer.ok("POST", pathOf("main", "/layers/a/swap"), { with: "b" });
  expect(after.a).toMatchObject({ ...left, source: page, status: { pid: before.b.status.pid } });
  expect(after.b.status.position).toBeGreaterThanOrEqual(before.a.status.position);
  expect(nameOf(await seen("main", 40))).toBe("red");
  await keyer.ok("POST", pathOf("main", "/layers/a/eval"), { script: "console.log('moved')" });
  expect(await until(() => events.find(({ type }) => type === "page.console"))).toMatchObject({ layer: "a" });

  await keyer.ok("DELETE", pathOf("main", "/layers/a"));
  await keyer.ok("PUT", pathOf("main", "/layers/a"), { source: color("blue"), ...left });
  await keyer.ok("DELETE", pathOf("main", "/layers/b"));
  expect([nameOf(await seen("main", 40)), await seen("main")]).toEqual(["blue", [0, 0, 0, 255]]);
  expect((await keyer.request("POST", pathOf("main", "/layers/a/swap"), { with: "b" })).status).toBe(404);
});

describe("a channel as a source", () => {
  const CLEAN = { type: "channel", channel: "main" };
  const tone = { source: { type: "pattern", tone: true }, opacity: 0 };
  const pids = { main: 0, branded: 0 };
  /** Of the service's channel processes, the one that is not the other channel's. */
  const processOf = async (channel: "main" | "branded") => {
    const other = pids[channel === "main" ? "branded" : "main"];
    pids[channel] = await until(() => {
      const lines = execFileSync("ps", ["-o", "pid=,args=", "--ppid", String(keyer.pid)], { encoding: "utf8" });
      const found = lines
        .split("\n")
        .filter((line) => line.includes("channel.js"))
        .map((line) => Number.parseInt(line, 10))
        .filter((pid) => pid !== other);
      return found.length === 1 && found[0];
    });
    return pids[channel];
  };
  const surfacesOf = (pid: number) =>
    readdirSync(`/proc/${pid}/fd`).filter((fd) => readlinkSync(`/proc/${pid}/fd/${fd}`).includes("webkeyer-surface"));
  const follows = async (css: string) => {
    await keyer.ok("PUT", pathOf("main", "/layers/a"), { source: color(css) });
    await until(async () => nameOf(await seen("branded")) === css);
  };

  beforeAll(async () => {
    await keyer.ok("PUT", pathOf("main"), { ...SMALL, layers: { a: { source: color("#20c040") }, tone } });
    await processOf("main");
  });

  test.each(["gl", "cpu"])("gives the %s mixer its colours and its sound, at another size and rate", async (mixer) => {
    const settings = { width: 320, height: 180, fps: 29.97, background: "#404040", mixer };
    await keyer.ok("PUT", pathOf("branded"), { ...settings, layers: { clean: { source: CLEAN } } });
    expectColor(await seen("branded", 310, 170), [0x20, 0xc0, 0x40]);
    await until(
      async () => (await peak("main")) > -40 && Math.abs((await peak("branded")) - (await peak("main"))) < 0.2,
    );
  });

  test("follows its volume, which needs no new process", async () => {
    await processOf("branded");
    const pid = pids.main;
    const full = await until(() => peak("main").then((level) => level > -40 && level));
    await keyer.ok("PATCH", pathOf("main"), { volume: 0.5, transition: { duration: 0.2 } });
    await until(async () => Math.abs((await peak("branded")) - (full - 6)) < 0.3);
    expect(await processOf("main")).toBe(pid);
  });

  test("is refused when it is missing or makes a circle, and cannot be deleted from under its reader", async () => {
    const back = { type: "channel", channel: "branded" };
    const schedule = { channel: "main", layer: "x", set: { source: back }, when: { start: "2099-01-01T00:00:00Z" } };
    const layer = pathOf("main", "/layers/x");
    for (const [path, body, field, cause] of [
      [layer, { source: { type: "channel", channel: "absent" } }, "source.channel", 'there is no channel "absent"'],
      [layer, { source: CLEAN }, "source.channel", 'circle: "main" shows "main"'],
      [layer, { source: back }, "source.channel", '"main" shows "branded", which shows "main"'],
      [layer, { source: { type: "playlist", items: [{ source: back }] } }, "source.items.0.source.channel", "circle"],
      ["/v1/schedules/x", schedule, "set.source.channel", "circle"],
    ]) {
      const { body: problem } = await keyer.request("PUT", path, body);
      expect(problem).toMatchObject({ status: 422, field, detail: expect.stringContaining(cause) });
    }
    const { body } = await keyer.request("DELETE", pathOf("main"));
    expect(body).toMatchObject({ status: 409, detail: expect.stringContaining('layer "clean" of channel "branded"') });
  });

  test("holds its last picture through a crash, and comes back after either one's", async () => {
    // A slow machine may be back with the background alone at first.
    await keyer.ok("PATCH", pathOf("main"), { background: "red" });
    await follows("red");
    const events = await keyer.events();
    process.kill(pids.main, "SIGKILL");
    const told = ({ type, channel, data }) => type === "layer.state" && channel === "branded" && data.error;
    expect((await until(() => events.find(told))).data.error).toContain('channel "main"');
    expect(nameOf(await seen("branded"))).toBe("red");
    await follows("blue");
    await processOf("main");
    process.kill(pids.branded, "SIGKILL");
    await follows("lime");
    await processOf("branded");
    await until(async () => (await peak("branded")) > -40);
  });

  test("has its alpha, after it is rebuilt with some", async () => {
    const layers = { a: { source: color("rgba(255,255,255,.5)") } };
    await keyer.ok("PUT", pathOf("main"), { width: 96, height: 54, fps: 50, background: "transparent", layers });
    await until(async () => expectColor(await seen("branded"), [160, 160, 160], 2) ?? true);
  });

  test("leaves nothing behind", async () => {
    await processOf("main");
    await until(() => surfacesOf(pids.main).length === 1);
    await keyer.ok("DELETE", pathOf("branded", "/layers/clean"));
    await until(() => surfacesOf(pids.main).length === 0);
    await keyer.ok("PUT", pathOf("branded", "/layers/clean"), { source: CLEAN });
    await keyer.ok("DELETE", pathOf("branded"));
    await until(() => surfacesOf(pids.main).length === 0);
    await keyer.ok("DELETE", pathOf("main"));
  });
});
