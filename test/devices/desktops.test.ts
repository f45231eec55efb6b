import { execFile } from "node:child_process";
import { readdirSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { beforeAll, expect, test } from "vitest";
import { becomes, openConsole } from "../console/operator.ts";
import { color, ORANGE, openChannel, startProgram } from "../outputs/rig.ts";
import { Frame, ffmpeg, words } from "../support/ffmpeg.ts";
import { scratchFolder } from "../support/folders.ts";
import { expectColor, pictureOf } from "../support/picture.ts";
import { until } from "../support/until.ts";
import { startWebkeyer, type Webkeyer } from "../support/webkeyer.ts";
import { debianRoot, insideRoot } from "./debian-root.ts";

const BLUE = [20, 60, 200];
const BLACK = [0, 0, 0];
const folder = scratchFolder();
const env = {
  XDG_RUNTIME_DIR: folder,
  // The name that sway takes.
  WAYLAND_DISPLAY: "wayland-1",
  DISPLAY: `:${1000 + (process.pid % 50_000)}`,
};
const run = async (command: string) => {
  const [program, ...args] = words(command);
  return (await promisify(execFile)(program, args, { env: { ...process.env, ...env }, cwd: folder })).stdout;
};
let service: Webkeyer;
let channel: Awaited<ReturnType<typeof openChannel>>;

beforeAll(async () => {
  service = await startWebkeyer({ env });
  const layers = { corner: color(`rgb(${BLUE})`, { x: 0, y: 0, width: 80, height: 60 }) };
  channel = await openChannel(service, "sign", { fps: 25, layers });
});

/** Waits until a screen of 640x360 has these colours where the layer is, and the background. */
const shows = (grab: () => Promise<{ rgb(x: number, y: number): number[] }>, corner: number[], middle: number[]) =>
  until(async () => {
    const picture = await grab();
    expectColor(picture.rgb(140, 100), corner, 5);
    expectColor(picture.rgb(320, 180), middle, 5);
    return true;
  });
const setPower = (power: string) => service.ok("PATCH", `${channel.path}/outputs/screen`, { power });
const fails = (reason: string) => until(async () => (await channel.status("screen")).error?.includes(reason));

test("Weston: waits for the compositor, and comes back after it was killed, in the same process", async () => {
  const options = `--backend=headless-backend.so --use-pixman --shell=desktop-shell.so --socket=${env.WAYLAND_DISPLAY}
    --width=640 --height=360 --idle-time=0 --debug --no-config`;
  const grab = async () => {
    await run("weston-screenshooter");
    const shot = join(folder, readdirSync(folder).find((name) => name.endsWith(".png")) ?? "");
    return pictureOf(shot).finally(() => rmSync(shot));
  };
  await channel.put("screen", { type: "display" }, "?wait=false");
  await fails("no compositor is running");

  const first = startProgram("weston", words(options), env);
  await channel.reaches("screen", "live");
  await shows(grab, BLUE, ORANGE);
  first.child.kill("SIGKILL");
  await channel.reaches("screen", "retrying");

  const second = startProgram("weston", words(options), env);
  await channel.reaches("screen", "live");
  await shows(grab, BLUE, ORANGE);

  await setPower("off");
  await until(async () => (await channel.status("screen")).powerReason?.includes("shows black"));
  await shows(grab, BLACK, BLACK);
  await channel.remove("screen");
  await second.stop();
  expect((await service.ok("GET", channel.path)).status.restarts).toBe(0);
});

test("sway: a schedule puts the screen to sleep and wakes it, and an unplugged screen is waited for", async () => {
  writeFileSync(join(folder, "sway.conf"), "xwayland disable\noutput * resolution 640x360\n");
  // Debian 12's cannot switch a headless screen off.
  const inside = `${insideRoot(await debianRoot(), folder).join(" ")} env XDG_RUNTIME_DIR=/mnt SWAYSOCK=/mnt/sway`;
  const sway = startProgram(
    "bwrap",
    words(`${inside} WLR_BACKENDS=headless WLR_RENDERER=pixman sway -c /mnt/sway.conf`),
  );
  const tell = (command: string) => run(`bwrap ${inside} swaymsg ${command}`);
  const grab = () => run(`bwrap ${inside} grim /mnt/shot.png`).then(() => pictureOf(join(folder, "shot.png")));
  const isLit = async () => JSON.parse(await tell("-t get_outputs"))[0].power;
  await until(isLit);
  await channel.add("screen", { type: "display" });
  await shows(grab, BLUE, ORANGE);

  const night = { channel: "sign", output: "screen", set: { power: "off" } };
  const when = { start: new Date(Date.now() + 1000).toISOString() };
  await service.ok("PUT", "/v1/schedules/night", { ...night, when });
  await until(async () => (await channel.status("screen")).powerReason === "put to sleep by DPMS");
  expect(await isLit()).toBe(false);
  await service.ok("PATCH", "/v1/schedules/night", { when: { end: new Date(Date.now() + 1000).toISOString() } });
  await until(isLit);
  await shows(grab, BLUE, ORANGE);
  await until(() => channel.heard("screen", "schedule.ended").length === 1);

  await tell("output HEADLESS-1 disable");
  await fails("the compositor has no screen");
  await tell("output HEADLESS-1 enable");
  await channel.reaches("screen", "live");
  await shows(grab, BLUE, ORANGE);
  await channel.remove("screen");
  await sway.stop();
});

test("Xvfb: waits for the server, and shows black where there is no DPMS", async () => {
  await channel.put("screen", { type: "display", sink: "x11" }, "?wait=false");
  await fails("no X server is running");
  const xvfb = startProgram("Xvfb", words(`${env.DISPLAY} -nolisten tcp -noreset -screen 0 640x360x24`));
  const grab = async () => {
    const pixels = await ffmpeg(
      ...words(`-f x11grab -draw_mouse 0 -i ${env.DISPLAY} -frames 1 -pix_fmt rgba -f rawvideo -`),
    );
    return new Frame(pixels, 640, 360);
  };
  await shows(grab, BLUE, ORANGE);
  await setPower("off");
  await until(async () => (await channel.status("screen")).powerReason?.includes("shows black"));
  await shows(grab, BLACK, BLACK);
  await setPower("on");
  await shows(grab, BLUE, ORANGE);
  await channel.remove("screen");
  await xvfb.stop();
});

test("the console makes a schedule for a screen's power, and edits it", async () => {
  await service.ok("PUT", `${channel.path}/outputs/screen`, { type: "display", enabled: false });
  const operator = await openConsole(`${service.url}/#/schedule`);
  const night = () => service.ok("GET", "/v1/schedules/night");
  await operator.click('button[title="Switch a screen by the clock"]');
  await operator.press("Save");
  await becomes(night, { output: "screen", set: { power: "off" }, when: { from: "22:00", to: "07:00" } });
  await operator.gone("dialog");
  await operator.sees('li[data-schedule="night"]', "Power off");
  await operator.click('li[data-schedule="night"] .name');
  await operator.fill("when.to", "06:30");
  await operator.keys("Enter");
  await becomes(night, { output: "screen", set: { power: "off" }, when: { to: "06:30" } });
});
