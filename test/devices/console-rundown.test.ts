import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, expect, test } from "vitest";
import { becomes, openConsole } from "../console/operator.ts";
import { makeClip } from "../support/ffmpeg.ts";
import { until } from "../support/until.ts";
import { startWebkeyer, type Webkeyer } from "../support/webkeyer.ts";
import { BLACK, BLUE, RED, untilColor } from "../templates/support.ts";

const GREEN = [0, 255, 0];
const STRAP = `<title>Strap</title><div id="f0" style="position: fixed; inset: 60% 0 0" hidden></div><script>
  const update = (text) => void (f0.style.background = JSON.parse(text).f0);
  const play = () => void (f0.hidden = false);
  window.stop = () => void (f0.hidden = true);
</script>`;
/** It is longer than any wait, so it cannot end of itself. It is green, and blue from 150 s. */
const LONG_CLIP = { video: "color=lime:s=64x36:r=5,drawbox=c=blue:t=fill:enable='gte(t,150)'", seconds: 300 };

let webkeyer: Webkeyer;
const read = (path: string) => () => webkeyer.ok("GET", `/v1/${path}`);
const item = (id: string) => `.items [data-item="${id}"]`;
const shows = (color: number[], y = 20) => untilColor(webkeyer, "main", color, 160, y);
const strapShows = (color: number[]) => shows(color, 160);

async function consoleOn(view: string, layers = {}) {
  await webkeyer.ok("PUT", "/v1/scene", { channels: { main: { width: 320, height: 180, fps: 5, layers } } });
  return openConsole(`${webkeyer.url}/#/${view}`);
}

beforeAll(async () => {
  webkeyer = await startWebkeyer();
  writeFileSync(join(webkeyer.media, "strap.html"), STRAP);
  await makeClip(join(webkeyer.media, "Report.mp4"), LONG_CLIP);
});

test("a rundown is built with no JSON, and played from the keyboard", async () => {
  const operator = await consoleOn("rundown");
  await operator.press("New rundown");
  await operator.fill("name", "Evening news");
  await operator.keys("Enter");
  await operator.press("Add clip");
  await operator.choose("Report.mp4", "option");
  await operator.fill("set.source.end", "soon");
  await operator.keys("Enter");
  expect(await operator.fault()).toMatchObject({ label: "Out", says: expect.stringContaining("1:02.5") });
  await operator.fill("set.source.end", "2:20");
  await operator.keys("Enter");
  await operator.sees(item("report"), "2:20");
  await operator.find(`${item("report")} canvas[data-drawn]`);
  await operator.gone("dialog");
  await operator.press("Add graphic");
  await operator.choose("Strap — strap.html", "option");
  await operator.fill("set.source.data.f0", "red");
  await operator.keys("Enter");
  await operator.gone("dialog");
  await operator.sees(item("report"), "Next");

  // The focus is back on "Add graphic", which Space must not press.
  await operator.keys("Space");
  await shows(GREEN);
  await operator.sees(item("report"), "On air");
  await operator.sees(".up-next", "red");
  await operator.keys("Space");
  await strapShows(RED);
  await operator.sees(".up-next", "Nothing is next");
  await operator.sees(".on-air li", "red");
  await operator.sees(".on-air", "Pause");
  await operator.keys("F4");
  await operator.sees(item("report"), "Paused");

  await operator.keys("ArrowUp", "e");
  await operator.fill("set.source.data.f0", "blue");
  await operator.press("Save and update on air");
  await strapShows(BLUE);
  await operator.gone("dialog");
  await operator.keys("F1");
  await strapShows(GREEN);
  await operator.sees(".on-air li", "Report");
  await operator.keys("F1");
  await shows(BLACK);
  await operator.keys("Alt+ArrowUp");
  await becomes(read("rundowns/evening-news"), {
    items: [{ id: "strap", set: { source: { data: { f0: "blue" } } } }, { id: "report" }],
    status: { next: "strap", onAir: [] },
  });
});

test("quick keys take the items that they name, and a take that fails stays next", async () => {
  const colour = (id: string) => ({ id, layer: id, set: { source: { type: "color", color: id } } });
  const items = [...["red", "tan", "blue"].map(colour), { id: "late", layer: "blue", set: { source: "late.mp4" } }];
  await webkeyer.ok("PUT", "/v1/rundowns/quick", { channel: "main", items });
  const operator = await consoleOn("rundown/main/quick");
  await operator.sees(item("late"), "late.mp4 is not in the media folders");
  await operator.keys("Space", "ArrowDown", "Space");
  for (const id of ["red", "blue"]) await operator.sees(item(id), "On air");
  await operator.sees(item("late"), "Next");
  await operator.keys("Space");
  await operator.sees(".notices", "late.mp4 was not found");
  await operator.sees(item("late"), "Next");
  expect(Object.keys(await read("channels/main/layers")()).sort()).toEqual(["blue", "red"]);

  await operator.page.reload({ waitUntil: "domcontentloaded" });
  await operator.sees(item("late"), "Next");
  await operator.keys("Delete");
  await operator.click("dialog .danger");
  await operator.gone(item("late"));
});

test("a clip is paused, scrubbed, stepped and given its points, and counts down", async () => {
  const operator = await consoleOn("live", { clip: { source: "Report.mp4" } });
  const clip = read("channels/main/layers/clip");
  const countdown = () => operator.text(".inspector .countdown");
  await operator.click('li[data-layer="clip"] .name');
  const first = await until(countdown);
  await until(async () => (await countdown()) < first);
  await operator.keys("F4");
  await operator.sees(".inspector header", "Paused");
  await operator.drag(".scrubber input", 140, 0);
  await shows(BLUE);
  await becomes(clip, { status: { position: expect.closeTo(299.8, 2) } });
  await operator.press("To in");
  await shows(GREEN);
  await operator.sees(".inspector .countdown", "−5:00");
  await operator.press("One frame on");
  await becomes(clip, { status: { position: expect.closeTo(0.2, 2) } });
  await operator.press("Mark the in point here");
  await until(async () => (await operator.valueOf("source.start")) === "0:00.2");
  await operator.fill("source.end", "4:00.2");
  await operator.press("Set points");
  await becomes(clip, { source: { start: 0.2, end: 240.2, paused: true } });
  await operator.sees(".inspector .countdown", "−4:00");
  await operator.press("Resume");
  await until(async () => (await clip()).status.position > 0.5);
});

test("the forms set a crop, a wipe, another channel as a source, and what an output sends", async () => {
  const operator = await consoleOn("live/main");
  const select = async (name: string, words: string) =>
    (await operator.find(`dialog [name="${name}"]`)).evaluate((element: HTMLSelectElement, wanted) => {
      element.selectedIndex = [...element.options].findIndex(({ text }) => text === wanted);
      element.dispatchEvent(new Event("change"));
    }, words);
  await webkeyer.ok("PUT", "/v1/channels/clean", { width: 64, height: 36, fps: 5, background: "red" });
  await operator.press("Add layer");
  await operator.choose("Channel");
  await operator.choose("clean", "option");
  await operator.press("Add off air");
  await operator.gone("dialog");
  await (await operator.find('[aria-label="Transition"]')).select("6");
  await select("transition.type", "Wipe");
  await operator.press("Use it");
  await operator.press("Wipe in channel");
  await strapShows(RED);
  await operator.fill("crop.bottom", "50%");
  await operator.keys("Enter");
  await strapShows(BLACK);
  await shows(RED);

  await operator.press("Add output");
  await select("picture", "key");
  await select("video.rateControl", "cbr");
  await operator.press("Start output");
  await becomes(read("channels/main/outputs/hls"), { picture: "key", video: { rateControl: "cbr" } });
  await operator.sees('[data-output="hls"]', "HLS · key");
  await operator.sees(".loudness", "M −∞");
});
