import { execFile } from "node:child_process";
import { join } from "node:path";
import { promisify } from "node:util";
import { beforeAll, describe, expect, test } from "vitest";
import { chooseCameraMode } from "../../src/sources/devices/camera-mode.ts";
import { buildFakePlugin } from "../support/fake-plugin.ts";
import { decodeAudio, ffmpeg, peakOf, words } from "../support/ffmpeg.ts";
import { scratchFolder } from "../support/folders.ts";
import { expectColor } from "../support/picture.ts";
import { until } from "../support/until.ts";
import { runWebkeyer, startWebkeyer, type Webkeyer } from "../support/webkeyer.ts";
import { background, openChannel } from "./rig.ts";

const folder = scratchFolder();
const env = {
  PULSE_SERVER: `unix:${folder}/socket`,
  FAKE_CAMERA: join(folder, "scene.png"),
};
const run = async (program: string, args: string) =>
  (await promisify(execFile)(program, words(args), { env: { ...process.env, ...env } })).stdout.trim();
let webkeyer: Webkeyer;

beforeAll(async () => {
  const socket = `module-native-protocol-unix socket=${folder}/socket auth-anonymous=1`;
  const home = { HOME: folder, XDG_RUNTIME_DIR: folder, XDG_CONFIG_HOME: folder };
  background("pulseaudio", [...words("-n --daemonize=no --exit-idle-time=-1 --use-pid-file=no -L"), socket], home);

  Object.assign(env, await buildFakePlugin("fakecamera", "test/sources/fake-camera.c"));
  const scene = "color=0xc82828:s=640x360,format=rgb24,drawbox=x=150:y=80:w=340:h=200:c=0x28c828:t=fill";
  await ffmpeg(...words(`-f lavfi -i ${scene} -frames 1 ${env.FAKE_CAMERA}`));

  await until(() => run("pactl", "info"));
  webkeyer = await startWebkeyer({ env });
});

describe.concurrent("devices", () => {
  test("are listed by class and caps, and announced as they come and go", async () => {
    const names = async (query: string) => JSON.stringify(await webkeyer.ok("GET", `/v1/devices?${query}`));
    const events = await webkeyer.events();
    const announced = (kind: string) =>
      until(() => events.find(({ type, data }) => type === kind && data.id === "desk"));
    expect(await names("")).not.toContain("desk");
    const module = await run("pactl", "load-module module-null-source source_name=desk");
    expect((await announced("device.added")).data).toMatchObject({
      class: "Audio/Source",
      caps: expect.stringMatching(/^audio\/x-raw/),
    });

    expect(await names("class=Audio/Source")).toContain("desk");
    expect(await names("class=Video/Source")).not.toContain("desk");
    expect(await names("class=Nonsense")).not.toContain("id");
    expect((await names("caps=image/jpeg")).match(/\w+ camera|desk/g)).not.toContain("Raw camera");
    expect(await names("caps=image/jpeg")).toContain("MJPEG camera");
    expect((await webkeyer.request("GET", "/v1/devices?caps=,=,")).status).toBe(422);
    expect((await runWebkeyer(["devices", "--class", "Audio"], env)).stdout).toMatch(/^Audio\/Source .* desk$/m);

    await run("pactl", `unload-module ${module}`);
    await announced("device.removed");
  });

  test("a microphone is heard, and again after it was unplugged", async () => {
    const channel = await openChannel(webkeyer);
    const level = async () => peakOf(await decodeAudio(await channel.record(() => channel.runs(0.7))));
    const plugIn = () => run("pactl", "load-module module-sine-source source_name=mic");
    // PulseAudio would move the recording here.
    await run("pactl", "load-module module-null-source source_name=other");
    await channel.await({ type: "device", device: "mic" });
    expect((await channel.reaches("retrying")).error).toContain('no camera or microphone is called "mic"');

    const module = await plugIn();
    await channel.reaches("live");
    await until(async () => (await level()) > 0.2);
    await run("pactl", `unload-module ${module}`);
    await channel.reaches("retrying");
    await plugIn();
    await channel.reaches("live");
    await until(async () => (await level()) > 0.2);
  });

  test.each([
    ["Raw camera", 320],
    ["MJPEG camera", 640],
  ])("%s is shown, and zooms without going off air", async (device, width) => {
    const channel = await openChannel(webkeyer);
    await channel.await({ type: "device", device });
    await channel.reaches("live");
    expectColor((await channel.snapshot()).rgb(10, 10), [200, 40, 40], 6);
    await channel.show({ type: "device", device, zoom: 2 });
    expectColor((await channel.snapshot()).rgb(10, 10), [40, 200, 40], 6);
    await until(async () => (await channel.status()).width === width / 2);
    expect(channel.events.filter(({ data }) => data.state === "retrying")).toEqual([]);
    await channel.close();
  });
});

describe("a camera's mode", () => {
  const format = (name: string, width, height, framerate: string) => ({
    name,
    features: "",
    fields: { width, height, framerate },
  });
  const webcam = [
    format("video/x-raw", 1920, 1080, "5/1"),
    format("video/x-raw", 640, 360, "{ (fraction)30/1, (fraction)15/1 }"),
    format("image/jpeg", 1920, 1080, "{ (fraction)60/1, (fraction)30/1, (fraction)15/1 }"),
    format("image/jpeg", 640, 360, "30/1"),
  ];
  test.each([
    [webcam, 1920, 1080, 25, "image/jpeg,width=1920,height=1080,framerate=30/1"],
    [webcam, 3840, 2160, 50, "image/jpeg,width=1920,height=1080,framerate=60/1"],
    [webcam, 320, 180, 30, "video/x-raw,width=640,height=360,framerate=30/1"],
    [
      [format("video/x-raw", "[ 32, 2592, 2 ]", "[ 32, 1944, 2 ]", "[ 1/1, 90/1 ]")],
      1279,
      720,
      29.97,
      "video/x-raw,width=1280,height=720,framerate=30/1",
    ],
  ])("is the cheapest that is smooth and sharp enough (%#)", (formats, width, height, fps, caps) => {
    expect(chooseCameraMode(formats, { width, height, fps })).toBe(caps);
  });
});
