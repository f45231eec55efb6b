import { readFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, expect, test } from "vitest";
import { counterVideo, decodeFrames, type Frame, ffmpeg, makeClip, words } from "../support/ffmpeg.ts";
import { scratchFolder } from "../support/folders.ts";
import { runWebkeyer } from "../support/webkeyer.ts";
import { useServer } from "./rig.ts";

const FRAMES = 20;
const site = useServer();
const SLIDE = `<style>@keyframes slide { to { margin-left: 300px } }</style>
  <div style="width:10px;height:10px;background:red;animation:slide 1s linear"></div>`;

// Each row is 10 pixels high. Most have a mark that moves 10 pixels a frame.
site.routes["/slide"] = `<body style="margin:0">${SLIDE}`;
site.routes["/slow"] = (_, response) => setTimeout(() => response.end("50px"), 300);
const page = (frame: string) => `<body style="margin:0">
  <style>body > :not(style, script) { display: block; height: 10px; width: 10px; border: 0 } i { background: red }</style>
  <div>${SLIDE}</div><div id=shadow></div><iframe src="${frame}" style="width:320px"></iframe>
  <svg style="width:320px"><rect width=10 height=10 fill=red><animate attributeName=x from=0 to=300 dur=1s /></rect></svg>
  <i id=web></i><i id=frame></i><i id=interval></i><i id=date></i>
  <i id=late style="transition:margin 1s linear"></i><i id=fetched></i><i id=ended></i><i id=random></i>
  <video src=clip.mp4 autoplay></video><video src=clip.webm autoplay loop></video><img src=steps.gif>
  <script>
    const move = (id, x) => (document.getElementById(id).style.marginLeft = Math.round(x) + "px");
    shadow.attachShadow({ mode: "closed" }).innerHTML = \`${SLIDE}\`;
    web.animate({ translate: ["0px", "300px"] }, 1000);
    const opened = Date.now();
    requestAnimationFrame(function draw(time) {
      move("frame", time * 0.3);
      move("date", (new Date() - opened) * 0.3);
      move("random", Math.random() * 300);
      requestAnimationFrame(draw);
    });
    setInterval(() => move("interval", performance.now() * 0.3), 100 / 4);
    setTimeout(() => move("late", 300), 110);
    setTimeout(async () => move("fetched", parseInt(await (await fetch("slow")).text())), 200);
    setTimeout(() => { for (const end = Date.now() + 5; Date.now() < end; ); }, 650);
    document.querySelector("video").onended = () => move("ended", 50);
  </script>`;

beforeAll(async () => {
  const folder = scratchFolder();
  const clip = await makeClip(join(folder, "clip.mp4"), { video: counterVideo("64x64"), seconds: 0.5 });
  await ffmpeg("-i", clip, ...words("-c:v libvpx -crf 4 -b:v 1M"), join(folder, "clip.webm"));
  const steps = "nullsrc=s=16x16:r=10:d=1,format=gray,geq=lum=20*N";
  await ffmpeg("-f", "lavfi", "-i", steps, join(folder, "steps.gif"));
  // This server ignores `Range`, as simple ones do.
  for (const name of ["clip.mp4", "clip.webm", "steps.gif"]) {
    site.routes[`/${name}`] = (_, response) => response.end(readFileSync(join(folder, name)));
  }
  site.routes["/page"] = page(`${site.url.replace("127.0.0.1", "localhost")}/slide`);
});

async function render() {
  const frames = join(scratchFolder(), "%03d.png");
  const flags = words(`--engine chromium --size 320x180 --fps 30 --frames ${FRAMES}`);
  const { code, stderr } = await runWebkeyer(["render", `${site.url}/page`, "-o", frames, ...flags]);
  expect(code, stderr).toBe(0);
  return decodeFrames(frames);
}

const each = (value: (n: number) => number) => Array.from({ length: FRAMES }, (_, n) => value(n));

test("frame n shows the page at n/fps, and two runs give the same frames", async () => {
  const [frames, again] = await Promise.all([render(), render()]);
  const markIn = (frame: Frame, row: number) =>
    [...Array(320).keys()].find((x) => frame.rgba(x, row * 10 + 5)[3] > 127);
  const marks = (row: number) => frames.map((frame) => markIn(frame, row));
  const greys = (row: number) => frames.map((frame) => frame.rgb(5, row * 10 + 5)[1]);
  const counts = (row: number) => greys(row).map((grey) => Math.abs(Math.round(((grey * 219) / 255 - 4) / 2)));

  for (const [row, what] of ["CSS", "a shadow root", "a frame", "SVG", "Web Animations", "rAF"].entries()) {
    expect(marks(row), what).toEqual(each((n) => n * 10));
  }
  expect(marks(6), "setInterval").toEqual(each((n) => Math.round(Math.floor((n * 4) / 3) * 7.5)));
  expect(marks(7), "Date").toEqual(each((n) => Math.round(Math.floor((n * 100) / 3) * 0.3)));
  expect(marks(8), "what a timer starts between frames").toEqual(each((n) => Math.max(0, n * 10 - 33)));
  expect(marks(9), "a slow request takes no time").toEqual(each((n) => (n < 6 ? 0 : 50)));
  expect(marks(10), "a video's end").toEqual(each((n) => (n < 15 ? 0 : 50)));
  expect(new Set(marks(11)).size, "Math.random").toBeGreaterThan(10);
  expect(counts(12), "a video").toEqual(each((n) => Math.min(n, 14)));
  expect(counts(13), "a video that loops").toEqual(each((n) => n % 15));
  expect(greys(14), "an animated image").toEqual(each((n) => Math.floor(n / 3) * 20));
  expect(each((n) => frames[n].data.compare(again[n].data))).toEqual(each(() => 0));
});
