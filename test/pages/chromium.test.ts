import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { scratchFolder } from "../support/folders.ts";
import { expectColor } from "../support/picture.ts";
import { until } from "../support/until.ts";
import { runWebkeyer } from "../support/webkeyer.ts";
import { box, GREY, useChannel, useServer } from "./rig.ts";

const engine = "chromium";
const [RED, BLUE] = [
  [255, 0, 0],
  [0, 0, 255],
];
const temporary = scratchFolder();
const withFakeDevices = join(scratchFolder(), "browser");
writeFileSync(withFakeDevices, '#!/bin/sh\nexec chromium-headless-shell --use-fake-device-for-media-stream "$@"', {
  mode: 0o755,
});
const site = useServer();
const { show, snapshot } = useChannel({ TMPDIR: temporary, WEBKEYER_CHROMIUM: withFakeDevices });

const shows = (x: number, y: number, color: number[]) =>
  until(async () => expectColor((await snapshot()).rgb(x, y), color) ?? true);

/** Each page's programs are in the group of its process. */
function programs() {
  return readdirSync("/proc").flatMap((pid) => {
    try {
      const [, name, state, group] = /\((.*)\) (\S) \d+ (\d+)/.exec(readFileSync(`/proc/${pid}/stat`, "utf8"));
      const command = readFileSync(`/proc/${pid}/cmdline`, "utf8");
      return state !== "Z" ? [{ pid: Number(pid), name, group, command }] : [];
    } catch {
      return [];
    }
  });
}

describe("a transparent page on Chromium", () => {
  test("keeps its region when it scrolls, and loses no change that follows another closely", async () => {
    const html = `<body style="height:900px"><canvas id=paint style="position:fixed;left:0;top:0"></canvas>
      ${box(100, 100, "background:red")}`;
    const page = await show({ engine, html, region: { x: 80, y: 80, width: 120, height: 80 } });
    await page.eval(`scrollTo(0, 300); window.context = paint.getContext("2d");
      window.fill = (color) => { context.fillStyle = color; context.fillRect(160, 100, 20, 20) }`);
    // Chromium cannot say whether the frame after a picture has changed, and one of these ends in that frame.
    for (const frames of [1, 2, 3]) {
      const last = frames % 2 ? BLUE : RED;
      await page.eval(`fill("lime"); for (let n = 0; n < ${frames}; n++) await new Promise(requestAnimationFrame);
        fill("rgb(${last})")`);
      await shows(170, 110, last);
    }
    expectColor((await snapshot()).rgb(120, 120), RED);
    expectColor((await snapshot()).rgb(120, 90), GREY);
  });

  test("has a sound server only once it plays, and gets only the devices that it may", async () => {
    site.routes["/plain"] = "";
    const page = await show({ engine, url: `${site.url}/plain`, permissions: ["camera"] });
    const { pid } = await page.status();
    const hasSoundServer = () => programs().some(({ name, group }) => name === "pulseaudio" && Number(group) === pid);
    expect(hasSoundServer()).toBe(false);
    await page.eval("new AudioContext().resume()");
    await until(hasSoundServer);

    const capture = (kind: string) =>
      page.eval(`navigator.mediaDevices.getUserMedia({ ${kind}: true }).then((got) => got.active, (e) => e.name)`);
    expect([await capture("video"), await capture("audio")]).toEqual([true, "NotAllowedError"]);

    const listing = "(await navigator.mediaDevices.enumerateDevices()).find(({ kind }) => kind === 'videoinput')";
    const { deviceId } = await page.eval(listing);
    await page.eval(`setTimeout(() => location.hostname = "localhost")`);
    await until(() => page.eval("location.hostname === 'localhost'"));
    await capture("video");
    expect(new Set(["", deviceId, (await page.eval(listing)).deviceId]).size).toBe(3);
  });
});

describe("an opaque page on Chromium", () => {
  const source = { engine, transparent: false };
  const settings = { box: { x: 0, y: 0, width: 640, height: 360 } };

  test("is read whole, with nothing of the browser's on it", async () => {
    const html = `<script>(function draw(time) {
      document.documentElement.style.background = window.fixed ?? "rgb(" + Array(3).fill((time * 2) % 256) + ")";
      requestAnimationFrame(draw);
    })(0)</script>`;
    const page = await show({ ...source, html }, settings);
    expect(await page.status()).toMatchObject({ capture: "raw" });
    await page.eval("alert(1); print(); open('about:blank'); 0");
    const seen = new Set();
    await until(async () => {
      const { data } = await snapshot();
      const greens = data.filter((_, index) => index % 4 === 1);
      seen.add(greens.every((green) => Math.abs(green - greens[0]) < 3) ? greens[0] : "torn");
      return seen.size >= 8;
    });
    expect(seen).not.toContain("torn");

    await page.patch({ visible: false });
    await page.eval("window.fixed = 'blue'");
    await page.patch({ visible: true });
    expectColor((await snapshot()).rgb(300, 170), BLUE);
  });

  test("holds its picture through a crash, and leaves nothing behind", async () => {
    const page = await show({ ...source, html: "<body style='background:red'>" }, settings);
    const group = String((await page.status()).pid);
    const ours = programs().filter((program) => program.group === group);
    const folder = readdirSync(temporary).find((name) => name.includes(`-${group}-`));
    expect([folder, ours.length > 3]).toEqual([expect.any(String), true]);
    for (const { pid, command } of ours) if (command.includes("--type=renderer")) process.kill(pid, "SIGKILL");

    const colors = new Set();
    await until(async () => {
      colors.add(Math.round((await snapshot()).rgb(160, 90)[1] / 16));
      const { state, restarts } = await page.status();
      return programs().every((program) => program.group !== group) && state === "live" && restarts === 1;
    }, 40);
    expect([...colors]).toEqual([0]);
    await until(() => !readdirSync(temporary).includes(folder));
  });
});

test("a setting that names no browser is refused", async () => {
  const args = ["render", "about:blank", "--engine", engine, "-o", join(scratchFolder(), "still.png")];
  const { code, stderr } = await runWebkeyer(args, { WEBKEYER_CHROMIUM: "/no/such/browser" });
  expect([code, stderr]).toEqual([1, expect.stringContaining("WEBKEYER_CHROMIUM names /no/such/browser")]);
});
