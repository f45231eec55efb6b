import { join } from "node:path";
import { beforeAll, expect, test } from "vitest";
import { openChannel, videoPackets } from "../outputs/rig.ts";
import { colorDistance, decodeFrames, ffmpeg, frameNumbers, probe, words } from "../support/ffmpeg.ts";
import { startWebkeyer, type Webkeyer } from "../support/webkeyer.ts";

const RAMP = { source: { type: "image", url: "ramp.png" } };
/** At a constant rate the encoder spends it all from the first frame on, and loses next to nothing. */
const FINE = { bitrate: 20_000, rateControl: "cbr", preset: "medium" };
let service: Webkeyer;

beforeAll(async () => {
  service = await startWebkeyer();
  // Colour changes from top to bottom, and alpha from none at the left to all at the right.
  const ramp = "nullsrc=s=320x180,format=gbrap,geq=r=250-Y:g=40+Y:b=90:a=clip(X-32\\,0\\,255)";
  await ffmpeg(...words(`-f lavfi -i ${ramp} -frames:v 1`), join(service.media, "ramp.png"));
  const counter = "nullsrc=s=16x16:r=30:d=2,format=gbrap,geq=r=255:g=255:b=255:a=10+4*N";
  await ffmpeg(...words(`-f lavfi -i ${counter} -c:v png`), join(service.media, "counter.mov"));
});

async function record(id: string, settings: object, outputs: Record<string, object>) {
  const files = Object.entries(outputs).map(([name, output]) => [
    name.replace(".", "-"),
    name.endsWith(".png")
      ? { type: "images", path: name, count: 1, ...output }
      : { type: "file", path: name, maxDuration: 1, ...output },
  ]);
  const channel = await openChannel(service, id, settings);
  await service.ok("PATCH", channel.path, { outputs: Object.fromEntries(files) });
  for (const [output] of files) await channel.closed(output, 1);
  await channel.close();
}

const out = (name: string) => join(service.out, name);
const tenthFrame = (inputs: string[], graph: string) =>
  ffmpeg(
    ...inputs.flatMap((name) => ["-i", out(name)]),
    ...words(`-filter_complex ${graph},select=eq(n\\,10) -vsync 0 -frames:v 1 -f rawvideo -`),
  );

test.concurrent("keying the fill and the key again gives our own composite", async () => {
  await Promise.all([
    record("whole", { background: "#2060a0", layers: { RAMP } }, { "whole.mp4": { video: FINE } }),
    record(
      "apart",
      { background: "transparent", layers: { RAMP } },
      {
        "fill.mp4": { picture: "fill", video: FINE },
        "key.mp4": { picture: "key", video: FINE },
        "both.mp4": { picture: "side-by-side", video: FINE },
        "small.mp4": { picture: "side-by-side", video: { ...FINE, width: 400, height: 90 } },
        "both.png": { picture: "side-by-side" },
      },
    ),
  ]);
  const whole = [...(await tenthFrame(["whole.mp4"], "null"))];
  // A mixer's keyer adds the fill to what the key leaves of the picture under it, which shows in the top left corner.
  const under = [whole[0] - 16, whole[320 * 180] - 128, whole[320 * 225] - 128];
  const sums = under.map((level, plane) => `c${plane}_expr=A+${level}*(235-B)/219+0.5`).join(":");
  const keyed = (fill: string, key: string) =>
    `${fill}null[fill];${key}split[y][half];[half]scale=160:90:flags=area[uv];` +
    `[y][uv]mergeplanes=0x001010:yuv420p,setsar=1,setparams=range=tv:colorspace=bt709[key];[fill][key]blend=${sums}`;
  const fromTwo = await tenthFrame(["fill.mp4", "key.mp4"], keyed("[0:v]", "[1:v]"));
  const fromOne = await tenthFrame(["both.mp4"], keyed("[0:v]crop=320:180:0:0,", "[0:v]crop=320:180:320:0,"));
  for (const again of [fromTwo, fromOne]) {
    expect(again.length).toBe(whole.length);
    expect(whole.reduce((most, level, at) => Math.max(most, Math.abs(level - again[at])), 0)).toBeLessThanOrEqual(2);
  }

  const key = await tenthFrame(["key.mp4"], "null");
  expect([key[90 * 320 + 8], key[90 * 320 + 312]]).toEqual([16, 235]);
  expect(new Set(key.subarray(320 * 180))).toEqual(new Set([128]));
  expect((await probe(out("both.mp4"))).video).toMatchObject({ width: 640, height: 180, color_range: "tv" });

  // Each half has bars of its own, which are clear in the key.
  const small = await tenthFrame(["small.mp4"], "null");
  expect([190, 208, 224, 374, 392].map((x) => small[45 * 400 + x])).toEqual([16, 16, 16, 235, 16]);

  const [still] = await decodeFrames(out("both.png"));
  expect(colorDistance(still.rgba(160, 50), [100, 45, 45, 255])).toBeLessThanOrEqual(1);
  expect([8, 160, 312].map((x) => still.rgba(320 + x, 50))).toEqual(
    [0, 128, 255].map((grey) => [grey, grey, grey, 255]),
  );
});

test.concurrent("a key that starts later than its fill gives each frame the same time stamp", async () => {
  const layers = { counter: { source: { type: "media", url: "counter.mov", loop: true }, fit: "stretch" } };
  const channel = await openChannel(service, "stamps", { background: "transparent", layers });
  const endings = ["ts", "mkv"];
  for (const picture of ["fill", "key"]) {
    const files = endings.map((ending) => [picture + ending, { type: "file", path: `${picture}.${ending}`, picture }]);
    await service.ok("PATCH", channel.path, { outputs: Object.fromEntries(files) });
  }
  await channel.runs(30);
  await channel.close();

  for (const ending of endings) {
    const [fill, key] = await Promise.all(
      ["fill", "key"].map(async (picture) => {
        const path = out(`${picture}.${ending}`);
        const [packets, levels] = await Promise.all([videoPackets(path), frameNumbers(path)]);
        return new Map(packets.map(({ time }, index) => [time, levels[index]]));
      }),
    );
    const shared = [...key.keys()].filter((time) => fill.has(time));
    expect(Math.min(...fill.keys())).toBeLessThan(Math.min(...key.keys()));
    expect(shared.length, ending).toBeGreaterThan(0);
    // White has the same level in both.
    for (const time of shared) expect(Math.abs(fill.get(time) - key.get(time)), ending).toBeLessThanOrEqual(1);
  }
});

test("ladders of a fill and a key begin on one frame, beside a composite that has its own cuts", async () => {
  const ladder = { type: "hls", segmentDuration: 1, renditions: [{ height: 90 }, { height: 48 }] };
  const channel = await openChannel(service, "ladders", { background: "transparent", layers: { RAMP } });
  await channel.add("whole", ladder);
  const outputs = { fill: { ...ladder, picture: "fill" }, key: { ...ladder, picture: "key" } };
  await service.ok("PATCH", channel.path, { outputs });
  const firsts = await Promise.all(
    ["fill/v0", "fill/v1", "key/v0", "key/v1"].map(async (name) => {
      const [first] = await videoPackets(out(`ladders/${name}-000000.ts`));
      return first.time;
    }),
  );
  await channel.close();
  expect(new Set(firsts).size, `${firsts}`).toBe(1);
});
