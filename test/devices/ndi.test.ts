import { join } from "node:path";
import { afterAll, beforeAll, expect, test } from "vitest";
import { color, ORANGE, openChannel } from "../outputs/rig.ts";
import { Frame, peakOf } from "../support/ffmpeg.ts";
import { type NdiNetwork, openNdiNetwork } from "../support/ndi-network.ts";
import { expectColor } from "../support/picture.ts";
import { untilState } from "../support/states.ts";
import { until } from "../support/until.ts";
import { startWebkeyer, type Webkeyer } from "../support/webkeyer.ts";

let network: NdiNetwork;
let service: Webkeyer;

beforeAll(async () => {
  network = await openNdiNetwork();
  service = await startWebkeyer(network.service);
}, 600_000);
afterAll(async () => {
  await service?.stop();
  network?.close();
});

const fullName = (name: string) =>
  until(async () =>
    (await service.ok("GET", "/v1/devices?class=NDI")).find((each) => each.name.endsWith(`(${name})`)),
  ).then((device) => device.name);

async function receive(name: string, yuv = false) {
  const { pictures, sounds } = await network.peer("receive", { name: await fullName(name), count: 10, yuv });
  const last = pictures.at(-1);
  return { pictures, sounds, ...last, frame: new Frame(Buffer.from(last.pixels), last.width, last.height) };
}

/** Four columns of one colour, from clear to opaque. */
function send(name: string, rgb: number[], settings = {}) {
  const [width, height] = [320, 180];
  const pixels = Uint8Array.from({ length: 4 * width * height }, (_, at) =>
    at % 4 < 3 ? rgb[at % 4] : 85 * Math.floor(((at >> 2) % width) / 80),
  );
  return network.peer("send", { name, width, height, pixels, alpha: true, ...settings });
}

test("the system names the runtime", async () => {
  const { ndi } = await service.ok("GET", "/v1/system");
  expect(ndi).toMatchObject({ available: true, library: join(network.service.env.NDI_RUNTIME_DIR_V6, "libndi.so.6") });
});

test("a transparent channel is sent with straight alpha and sound, or as its key", async () => {
  const box = (x: number) => ({ x, y: 0, width: 96, height: 180 });
  const channel = await openChannel(service, "out", {
    background: "transparent",
    layers: {
      half: color(`rgba(${ORANGE},0.5)`, box(96)),
      tone: { source: { type: "pattern", tone: true }, box: { x: 0, y: 0, width: 32, height: 18 } },
      whole: color(`rgb(${ORANGE})`, box(224)),
    },
  });
  await channel.add("main", { type: "ndi", name: "Graphics" });
  await channel.add("key", { type: "ndi", name: "Key", picture: "key", audio: { loudness: -30 } });
  const [main, key] = await Promise.all([receive("Graphics"), receive("Key", true)]);

  expect(main).toMatchObject({ width: 320, height: 180, fps: 30, format: "RGBA" });
  expect([48, 144, 272].map((x) => main.frame.rgba(x, 90)[3])).toEqual([0, 128, 255]);
  for (const x of [144, 272]) expectColor(main.frame.rgb(x, 90), ORANGE, 3);
  expect(key.format).toBe("UYVY");
  expect([48, 144, 272].map((x) => key.pixels[2 * (90 * 320 + x) + 1])).toEqual([16, 126, 235]);

  // Both senders' timecodes lie on one grid of frames.
  const frames = (Number(key.timecode - main.timecode) / 1e7) * 30;
  expect(frames).toBeCloseTo(Math.round(frames), 3);
  const levelOf = async (name: string) => {
    const { sounds } = await receive(name);
    expect(sounds[0]).toMatchObject({ rate: 48_000, channels: 2 });
    return 20 * Math.log10(Math.max(...sounds.map(({ left }) => peakOf(left))));
  };
  await until(async () => Math.abs((await levelOf("Graphics")) + 18) < 0.2);
  await until(async () => Math.abs((await levelOf("Key")) + 30) < 1);

  await channel.put("twin", { type: "ndi", name: "Graphics" }, "?wait=false");
  await until(async () => /another sender on this machine/.test((await channel.status("twin")).error));
  await channel.remove("main");
  await channel.reaches("twin", "live");
  await channel.close();
});

test("a sender is listed, keyed with its alpha and heard, and waited for when it goes away", async () => {
  const channel = await openChannel(service, "in", { background: "rgb(0,0,240)" });
  const layer = `${channel.path}/layers/camera`;
  const status = async () => (await service.ok("GET", layer)).status;
  const events = await service.events();
  const shows = (...colors: number[][]) =>
    until(async () => {
      const picture = await service.snapshot("in");
      for (const [index, rgb] of colors.entries()) expectColor(picture.rgb(40 + 80 * index, 90), rgb);
      return true;
    });
  const hears = (decibels: number) =>
    until(async () => {
      const { peak } = await service.ok("GET", `${channel.path}/levels`);
      return Math.abs(peak[0] - decibels) < 0.3 && peak[1] < -90;
    });

  await service.request("PUT", `${layer}?wait=false`, { source: { type: "ndi", name: "Studio" } });
  await until(async () => /no NDI sender is called "Studio"/.test((await status()).error));
  await send("Studio", [240, 120, 0], { level: 0.1 });
  await untilState(status, "live");
  await shows([0, 0, 240], [80, 40, 160], [160, 80, 80], [240, 120, 0]);
  await hears(-20);
  const name = await fullName("Studio");
  await until(() => events.some(({ type, data }) => type === "device.added" && data.name === name));

  await network.peer("stop", "Studio");
  await untilState(status, "retrying");
  await shows([0, 0, 240], [80, 40, 160]);
  // It comes back opaque, at another sample rate, and with timecodes that stand still.
  await send("Studio", ORANGE, { alpha: false, level: 0.5, rate: 44_100, timecode: 0 });
  await untilState(status, "live");
  await shows(ORANGE, ORANGE);
  await hears(-6);
  await network.peer("stop", "Studio");
  await channel.close();
});
