import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, expect, test } from "vitest";
import { becomes, openConsole } from "../console/operator.ts";
import { makeClip } from "../support/ffmpeg.ts";
import { expectColor, pictureOf } from "../support/picture.ts";
import { until } from "../support/until.ts";
import { startWebkeyer, type Webkeyer } from "../support/webkeyer.ts";

const MARKUP = `<img src=x onerror="document.title='run'"> & "more"`;
const STRAP = `<title>Strap</title>
<script type="application/json" name="graphics-data-definition">
{ "properties": { "name": { "type": "string", "title": "<b>Name</b>" }, "score": { "type": "integer", "default": 0 },
  "guests": { "type": "array", "items": { "type": "object", "properties": { "role": { "default": "Guest" } } } } } }
</script>
<script>
  calls = [];
  for (const name of ["play", "next", "stop"]) window[name] = () => void calls.push(name);
  function update(text) {
    if (JSON.parse(text).score < 0) throw new Error("no such score");
    calls.push(JSON.parse(text));
  }
</script>`;
const BOX = { x: 40, y: 30, width: 80, height: 40 };

let webkeyer: Webkeyer;
const read = (path: string) => () => webkeyer.ok("GET", `/v1/${path}`);
const row = (id: string) => `li[data-layer="${id}"]`;
const colour = (color: string, more = {}) => ({ source: { type: "color", color }, ...more });
const shows = (x: number, y: number, rgb: number[]) =>
  until(async () => expectColor((await webkeyer.snapshot("main")).rgb(x, y), rgb) ?? true);

async function consoleOn(layers: object, view = "live", timezone = "UTC") {
  await webkeyer.ok("PUT", "/v1/scene", { channels: { main: { width: 320, height: 180, fps: 10, layers } } });
  return openConsole(`${webkeyer.url}/#/${view}`, { timezone });
}

beforeAll(async () => {
  webkeyer = await startWebkeyer();
  writeFileSync(join(webkeyer.media, "strap.html"), STRAP);
  await makeClip(join(webkeyer.media, "Opening title.mp4"), { video: "color=lime:s=64x36:r=10", seconds: 1 });
});

test("a channel is made from the empty console, with mistakes shown at their fields, and deleted after asking", async () => {
  const operator = await openConsole(webkeyer.url);
  await operator.sees("main", "No channels yet");
  await operator.press("New channel");
  await operator.fill("id", "my channel");
  await operator.keys("Enter");
  expect(await operator.fault()).toMatchObject({ label: "Name", says: expect.stringContaining("64 letters") });
  await operator.fill("id", "first");
  await operator.fill("height", "90");
  await operator.fill("width", "161");
  await operator.keys("Enter");
  expect(await operator.fault()).toEqual({ label: "Width", says: "Must be even" });
  await operator.fill("width", "160");
  await operator.keys("Enter");
  await operator.gone("dialog");
  await operator.sees(".monitor", "160×90p30");
  await operator.sees(".monitor header", "On air");

  await operator.press("New channel");
  await operator.fill("id", "first");
  await operator.keys("Enter");
  expect((await operator.fault()).says).toContain("already");
  await operator.keys("Escape");

  await operator.press("Delete channel");
  await operator.sees("dialog", "goes off air");
  await operator.keys("Enter");
  await operator.gone("dialog");
  expect(await read("channels")()).toHaveProperty("first");
  await operator.press("Delete channel");
  await operator.click("dialog .danger");
  await operator.sees("main", "No channels yet");
});

test("the preview follows the picture, and the meters the sound", async () => {
  const operator = await consoleOn({ tone: { source: { type: "pattern", tone: true } }, top: colour("red") });
  const previewShows = (rgb: number[]) =>
    until(async () => {
      const picture = await pictureOf(await (await operator.find(".preview img")).screenshot());
      return expectColor(picture.rgb(200, 200), rgb, 8) ?? true;
    });
  const level = () => operator.page.$eval("meter", (meter) => meter.value);
  await previewShows([255, 0, 0]);
  await until(async () => Math.abs((await level()) - (await read("channels/main/levels")()).peak[0]) < 0.2);
  expect(await level()).toBeGreaterThan(-21);
  await webkeyer.ok("PATCH", "/v1/channels/main", { layers: { top: colour("blue"), tone: { muted: true } } });
  await previewShows([0, 0, 255]);
  await until(async () => (await level()) < -24);
});

test("a clip is added off air, faded in, dimmed and deleted", async () => {
  const operator = await consoleOn({});
  await operator.press("Add layer");
  await operator.choose("Clip");
  await operator.fill("source.url", "missing.mp4");
  await operator.keys("Enter");
  expect(await operator.fault()).toMatchObject({ label: "File or address", says: expect.stringMatching(/missing/i) });
  await operator.choose("Opening title.mp4", "option");
  await operator.choose("Loop", "checkbox");
  await operator.press("Add off air");
  await operator.gone("dialog");
  await operator.sees(row("opening-title"), "Ready");
  await shows(160, 90, [0, 0, 0]);
  await operator.press("Fade in opening-title");
  await operator.sees(row("opening-title"), "On air");
  await shows(160, 90, [0, 255, 0]);
  await operator.choose("Opacity", "slider");
  await shows(160, 90, [0, 128, 0]);
  await operator.press("Delete layer");
  await operator.sees("dialog", "It is on air");
  await operator.click("dialog .danger");
  await operator.sees(".layers", "No layers");
});

test("the mouse moves, resizes and reorders a layer, and Escape calls a drag off", async () => {
  const operator = await consoleOn({ back: colour("blue"), box: colour("red", { box: BOX }) });
  const scale = (await (await operator.find(".canvas")).boundingBox()).width / 320;
  const box = '.layer-box[data-layer="box"]';
  await operator.drag(box, 50, 50, () => operator.keys("Escape"));
  await operator.drag(box, 150 * scale, 70 * scale);
  await becomes(read("channels/main/layers/box"), { box: { ...BOX, x: 190, y: 100 } });
  await operator.drag('[data-handle="nw"]', -60 * scale, -40 * scale);
  await becomes(read("channels/main/layers/box"), { box: { x: 130, y: 60, width: 140, height: 80 } });
  await shows(135, 65, [255, 0, 0]);
  await operator.drag(`${row("box")} .grip`, 0, 40);
  await shows(135, 65, [0, 0, 255]);
});

test("the keyboard alone chooses, reorders, moves and resizes a layer", async () => {
  const operator = await consoleOn({ box: colour("red", { box: BOX }), middle: colour("blue"), top: colour("lime") });
  await operator.find(row("box"));
  await operator.tabTo(/^top/);
  await operator.keys("ArrowDown", "ArrowDown", "Enter", "Alt+ArrowUp", "Alt+ArrowUp");
  await operator.sees(".layers li", "box");
  await shows(50, 40, [255, 0, 0]);
  await operator.keys("Alt+ArrowDown");
  await operator.sees(".layers li", "top");
  await operator.keys("Enter");
  expect(await operator.focused()).toMatch(/^Box of box/);
  await operator.keys("ArrowRight", "ArrowRight", "Shift+ArrowDown", "Control+ArrowLeft", "Control+Shift+ArrowDown");
  await becomes(read("channels/main/layers/box"), { box: { x: 42, y: 40, width: 79, height: 50 } });
  expect(await operator.page.$eval(":focus", (element) => getComputedStyle(element).outlineStyle)).toBe("solid");
});

test("a template is filled in and played, keeps what is being typed, and its text stays text", async () => {
  const operator = await consoleOn({});
  const strap = "/v1/channels/main/layers/strap";
  const run = async (script: string) => (await webkeyer.ok("POST", `${strap}/eval`, { script })).result;
  const called = (last: unknown) => until(async () => expect((await run("calls")).at(-1)).toEqual(last) ?? true);
  await operator.press("Add layer");
  await operator.choose("Strap — strap.html", "option");
  await operator.press("Add off air");
  await operator.sees(".inspector", "<b>Name</b>");
  await operator.sees(row("strap"), "Ready");

  await operator.fill("data.name", MARKUP);
  await webkeyer.ok("POST", `${strap}/update`, { data: { name: "From a controller", score: 3 } });
  await until(async () => (await operator.valueOf("data.score")) === "3");
  expect(await operator.valueOf("data.name")).toBe(MARKUP);

  await operator.press("Play");
  await operator.sees(row("strap"), "On air");
  await called("play");
  expect((await run("calls")).at(-2)).toEqual({ name: MARKUP, score: 3 });
  await operator.keys("F3");
  await called("next");

  await operator.fill("data.score", "four");
  await operator.press("Update");
  expect(await operator.fault()).toEqual({ label: "score", says: "Must be a number" });
  await operator.fill("data.score", "-1");
  await operator.keys("Enter");
  await operator.sees('form [role="alert"]', "no such score");
  await operator.fill("data.score", "4");
  await operator.press("Add an item");
  await operator.press("Add an item");
  await operator.fill("data.guests.1.role", "Host");
  await operator.press("Remove item 1");
  await operator.keys("F6");
  await called({ name: MARKUP, score: 4, guests: [{ role: "Host" }] });
  await operator.press("Stop");
  await called("stop");
  await operator.sees(row("strap"), "Cued");

  await run(`console.log("only news"); console.error(${JSON.stringify(MARKUP)})`);
  await operator.sees(".inspector .event-lines", MARKUP);
  await operator.click(".top-bar .count");
  await operator.sees(".events-view", "only news");
  await operator.choose("Problems");
  await until(async () => !(await operator.text(".events-view")).includes("only news"));
  await operator.sees(".events-view", MARKUP);
  expect(await operator.page.$("main img")).toBeNull();
});

test("an output is added, stopped with its settings kept, and started again", async () => {
  const operator = await consoleOn({});
  const events = await webkeyer.events("?type=file.*,output.state");
  await operator.press("Add output");
  await operator.choose("SRT");
  await operator.fill("url", "not an address");
  await operator.keys("Enter");
  expect(await operator.fault()).toMatchObject({ label: "Address", says: expect.stringContaining("srt://") });
  await operator.choose("Recording");
  await operator.fill("path", "show.mkv");
  await operator.keys("Enter");
  await operator.gone("dialog");
  await operator.sees(".outputs li", "Rec");
  await operator.press("Stop file");
  await operator.click("dialog .danger");
  await operator.gone("dialog");
  await operator.sees(".outputs li", "Stopped");
  await until(() => events.some(({ type }) => type === "file.closed"));
  await webkeyer.ok("PATCH", "/v1/channels/main", { background: "navy" });
  await operator.press("Start file");
  await until(() => events.filter(({ type }) => type === "file.opened").length === 2);
  await operator.sees(".outputs li", "Rec");
  expect(events.filter(({ data }) => data.state === "ended")).toHaveLength(1);
});

test("the week shows schedules on the operator's clock, and they are made, edited and deleted there", async () => {
  const operator = await consoleOn({}, "schedule", "Asia/Tokyo");
  const blocks = (id: string) =>
    operator.page.$$eval(`.block[data-schedule="${id}"]`, (all) =>
      all.map((block) => `${block.closest(".day").textContent.slice(0, 3)} ${block.title.split(", ")[1]}`),
    );
  const night = { days: ["tue"], from: "13:00", to: "17:00" };
  const usual = { channel: "main", set: colour("red"), timezone: "UTC" };
  await webkeyer.ok("PUT", "/v1/schedules/night", { ...usual, layer: "promo", when: night });
  await becomes(() => blocks("night"), ["Tue 22:00–24:00", "Wed 00:00–02:00"]);

  await operator.click(".day:nth-of-type(5) .slot:nth-child(10)");
  await operator.choose("Colour");
  await operator.choose("Cron");
  await operator.fill("when.cron", "often");
  await operator.keys("Enter");
  expect((await operator.fault()).label).toBe("Cron pattern");
  await operator.choose("Weekly");
  await operator.choose("Sat", "checkbox");
  await operator.press("Save");
  await becomes(() => blocks("scheduled"), ["Fri 09:00–10:00", "Sat 09:00–10:00"]);
  expect(await read("schedules/scheduled")()).toMatchObject({ timezone: "Asia/Tokyo", when: { days: ["fri", "sat"] } });

  await operator.click('.block[data-schedule="scheduled"]');
  await operator.fill("when.to", "11:30");
  await operator.keys("Enter");
  await becomes(() => blocks("scheduled"), ["Fri 09:00–11:30", "Sat 09:00–11:30"]);
  await operator.click('li[data-schedule="night"] .name');
  await operator.press("Delete");
  await operator.click("dialog .danger");
  await operator.gone('[data-schedule="night"], dialog');

  await webkeyer.ok("PUT", "/v1/schedules/always", {
    ...usual,
    layer: "logo",
    when: { start: "2020-01-01T00:00:00Z" },
  });
  await operator.sees('li[data-schedule="always"]', "On air");
  await operator.choose("Live", "link");
  await operator.sees(row("logo"), "Scheduled");
});
