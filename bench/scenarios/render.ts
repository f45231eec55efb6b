import { execFile, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { promisify } from "node:util";
import puppeteer from "puppeteer-core";
import { packageRoot } from "../../src/base/paths.ts";
import { monotonicNow } from "../../src/base/time.ts";
import { findChromium } from "../../src/render/chromium/find-browser.ts";
import { ffmpeg, words } from "../../test/support/ffmpeg.ts";
import type { Scenario } from "../support/bench.ts";

const SECONDS = 6;
const FPS = 30;

async function withWebkeyer(page: string, output: string): Promise<void> {
  const command = [join(packageRoot, "bin/webkeyer.js"), "render", page, "--duration", String(SECONDS), "-o", output];
  await promisify(execFile)(process.execPath, command);
}

/** What people write for themselves, at its best: JPEG is the quickest screenshot, and the encoder runs alongside. */
async function withScreenshots(page: string, output: string): Promise<void> {
  const browser = await puppeteer.launch({
    executablePath: findChromium().shell,
    headless: "shell",
    args: ["--no-sandbox"],
    defaultViewport: { width: 1920, height: 1080 },
  });
  try {
    const encoding = `-v error -y -f image2pipe -framerate ${FPS} -i - -pix_fmt yuv420p -c:v libx264 -preset ultrafast -crf 16`;
    const encoder = spawn("ffmpeg", [...words(encoding), output], { stdio: ["pipe", "inherit", "inherit"] });
    const tab = await browser.newPage();
    await tab.goto(pathToFileURL(page).href);
    for (let frame = 0; frame < SECONDS * FPS; frame++) {
      await tab.evaluate(
        `for (const each of document.getAnimations()) { each.pause(); each.currentTime = ${(1000 * frame) / FPS} }`,
      );
      const picture = await tab.screenshot({ type: "jpeg", quality: 95, optimizeForSpeed: true });
      if (!encoder.stdin.write(picture)) await once(encoder.stdin, "drain");
    }
    encoder.stdin.end();
    await once(encoder, "exit");
  } finally {
    await browser.close();
  }
}

async function timed(work: () => Promise<void>): Promise<number> {
  const began = monotonicNow();
  await work();
  return monotonicNow() - began;
}

/** Six seconds of the board into an MP4, from the command to its exit. */
export const render: Scenario = async (bench) => {
  const folder = mkdtempSync(join(tmpdir(), "webkeyer-bench-"));
  const [page, output] = [bench.page("board.html"), join(folder, "board.mp4")];
  const print = (title: string, seconds: number): void => console.log(`  ${title.padEnd(44)} ${seconds.toFixed(2)} s`);
  try {
    const times: number[] = [];
    const hashes = new Set<string>();
    for (let run = 0; run < Math.max(2, bench.timing.windows); run++) {
      times.push(await timed(() => withWebkeyer(page, output)));
      hashes.add(String(await ffmpeg("-i", output, ...words("-f md5 -"))));
    }
    const median = times.sort((a, b) => a - b)[times.length >> 1] ?? Number.NaN;
    print(`webkeyer render, the median of ${times.length}`, median);
    bench.judge(`${SECONDS} s of the board`, median, { atMost: SECONDS }, " s");
    bench.judge("different results among the runs", hashes.size, { atMost: 1 });
    print("puppeteer's screenshots into ffmpeg", await timed(() => withScreenshots(page, output)));
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
};
