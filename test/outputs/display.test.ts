import { once } from "node:events";
import { existsSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, expect, test } from "vitest";
import { Frame, ffmpeg, makeClip, peakOf, words } from "../support/ffmpeg.ts";
import { scratchFolder } from "../support/folders.ts";
import { expectColor } from "../support/picture.ts";
import { until } from "../support/until.ts";
import { startWebkeyer, type Webkeyer } from "../support/webkeyer.ts";
import { color, expectNoGaps, ORANGE, openChannel, startProgram } from "./rig.ts";

const BLUE = [20, 60, 200];
const BLACK = [0, 0, 0];
const sound = scratchFolder();
const PULSE_SERVER = `unix:${sound}/socket`;
let server: Awaited<ReturnType<typeof startXvfb>>;
let service: Webkeyer;
let channel: Awaited<ReturnType<typeof openChannel>>;

async function startXvfb(...args: string[]) {
  const { child, stop } = startProgram("Xvfb", [
    ...args,
    ...words("-displayfd 1 -nolisten tcp -noreset -screen 0 360x640x24"),
  ]);
  return { display: `:${Number(await once(child.stdout, "data"))}`, stop };
}

/** Waits until the screen has these colours at these places. */
function shows(...points: [x: number, y: number, color: number[]][]) {
  return until(async () => {
    const grab = await ffmpeg(
      ...words(`-f x11grab -draw_mouse 0 -i ${server.display} -frames 1 -pix_fmt rgba -f rawvideo -`),
    );
    for (const [x, y, expected] of points) expectColor(new Frame(grab, 360, 640).rgb(x, y), expected);
    return true;
  });
}

beforeAll(async () => {
  // A number that no other test takes while this server is away.
  server = await startXvfb(`:${1000 + (process.pid % 50_000)}`);
  service = await startWebkeyer({ env: { DISPLAY: server.display, WAYLAND_DISPLAY: "", PULSE_SERVER } });
  const layers = { corner: color(`rgb(${BLUE})`, { x: 0, y: 0, width: 80, height: 60 }) };
  channel = await openChannel(service, "sign", { fps: 25, layers });
});

test("fills the screen, turned clockwise, with no sound device", async () => {
  const corners = { 0: [20, 240], 180: [340, 400], 270: [20, 620], 90: [340, 20] };
  for (const [rotate, [x, y]] of Object.entries(corners)) {
    expect((await channel.add("screen", { type: "display", rotate })).state).toBe("live");
    await shows([x, y, BLUE], [180, 320, ORANGE], [180, 20, rotate % 180 ? ORANGE : BLACK]);
  }
});

test("plays the sound once there is a device", async () => {
  const url = await makeClip(join(service.media, "tone.mp4"), { audio: "aevalsrc=0.5*sin(2*PI*500*t):s=48000" });
  await service.ok("PUT", `${channel.path}/layers/tone`, { source: { type: "media", url, loop: true }, opacity: 0 });
  const modules = [
    "module-null-sink norewinds=1",
    `module-native-protocol-unix auth-anonymous=1 socket=${sound}/socket`,
  ];
  const args = [...words("-n --exit-idle-time=-1 --use-pid-file=no"), ...modules.flatMap((module) => ["-L", module])];
  startProgram("pulseaudio", args, { HOME: sound, XDG_RUNTIME_DIR: sound });
  await until(() => existsSync(join(sound, "socket")));
  await until(async () => {
    const heard = await ffmpeg(...words(`-f pulse -server ${PULSE_SERVER} -i null.monitor -t 0.3 -f f32le -`));
    return peakOf(new Float32Array(new Uint8Array(heard).buffer)) > 0.2;
  }, 40);
});

test("comes back after the X server has restarted, and costs a recording no frame", async () => {
  await channel.add("screen", { type: "display" });
  const { path } = await channel.add("file", { type: "file", path: "sign.mp4" });
  await server.stop();
  await channel.reaches("screen", "retrying");
  server = await startXvfb(server.display);
  await channel.reaches("screen", "live");
  await shows([180, 320, ORANGE]);
  expect((await channel.status("file")).path).toBe(path);
  await channel.remove("file");
  await expectNoGaps(path, 25);
});
