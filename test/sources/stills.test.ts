import { writeFileSync } from "node:fs";
import { join } from "node:path";
import sharp from "sharp";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { decodeAudio, peakOf } from "../support/ffmpeg.ts";
import { scratchFolder } from "../support/folders.ts";
import { expectColor } from "../support/picture.ts";
import { until } from "../support/until.ts";
import { startWebkeyer, type Webkeyer } from "../support/webkeyer.ts";
import { BACKGROUND, type Channel, openChannel, serveFolder, showsColor } from "./rig.ts";

const RED = [200, 40, 40];
const GREEN = [40, 200, 40];
const svg = (content: string) => `<svg xmlns="http://www.w3.org/2000/svg" width="16" height="9">${content}</svg>`;
const HALVES = svg('<path d="M0 0h8v9H0z" fill="#c82828"/><path d="M8 0h8v9H8z" fill="#28c828"/>');
const halves = (width = 320) => sharp(Buffer.from(HALVES)).resize(width);

let webkeyer: Webkeyer;
let channel: Channel;

async function shown(name: string, content: string | Buffer) {
  writeFileSync(join(webkeyer.media, name), content);
  await channel.show({ type: "image", url: name });
  return channel.snapshot();
}

beforeAll(async () => {
  webkeyer = await startWebkeyer();
  channel = await openChannel(webkeyer);
});
afterAll(() => expect(webkeyer.printed.stdout + webkeyer.printed.stderr).not.toMatch(/CRITICAL/));

describe("an image", () => {
  test.each([
    ["50% #1 é.PNG", () => halves().png().toBuffer()],
    ["a.jpg", () => halves().jpeg({ quality: 95 }).toBuffer()],
    ["a.webp", () => halves().webp({ quality: 95 }).toBuffer()],
    ["p3.png", () => halves().withIccProfile("p3").png().toBuffer()],
    ["deep.png", () => halves().toColourspace("rgb16").png().toBuffer()],
    ["utf16.svg", () => Buffer.from(`\ufeff<?xml version="1.0" encoding="UTF-16"?>${HALVES}`, "utf16le")],
  ])("%s keeps its colours", async (name, content) => {
    const picture = await shown(name, await content());
    expectColor(picture.rgb(80, 90), RED);
    expectColor(picture.rgb(240, 90), GREEN);
  });

  test("is turned as its EXIF data says", async () => {
    const picture = await shown("turned.jpg", await halves().withMetadata({ orientation: 6 }).jpeg().toBuffer());
    expectColor(picture.rgb(160, 40), RED);
    expectColor(picture.rgb(160, 140), GREEN);
    expectColor(picture.rgb(60, 90), BACKGROUND);
  });

  test("in SVG is drawn at the canvas's size, with its alpha", async () => {
    const picture = await shown("edge.svg", svg('<path d="M0 0h8v9H0z" fill="white" opacity="0.5"/>'));
    expectColor(picture.rgb(156, 90), [128, 128, 255]);
    expectColor(picture.rgb(163, 90), BACKGROUND);
  });

  test("in SVG includes no other file", async () => {
    const secret = join(scratchFolder(), "secret.png");
    await halves().toFile(secret);
    const picture = await shown("nosy.svg", svg(`<image href="file://${secret}" width="16" height="9"/>`));
    expectColor(picture.rgb(80, 90), BACKGROUND);
  });

  test("far larger than the canvas is not kept at its own size", async () => {
    await shown("large.jpg", await halves(3200).jpeg().toBuffer());
    await until(async () => (await channel.status()).width === 320);
  });

  test("comes from a data: URL, and from a server once that has it", async () => {
    await channel.show({
      type: "image",
      url: `data:image/svg+xml,${encodeURIComponent(svg('<path d="M0 0h16v9H0z" fill="#28c828"/>'))}`,
    });
    expectColor((await channel.snapshot()).rgb(160, 90), GREEN);
    await channel.await({ type: "image", url: `${(await serveFolder(webkeyer.media)).url}/later.svg` });
    expect((await channel.reaches("retrying")).error).toContain("404");
    writeFileSync(join(webkeyer.media, "later.svg"), svg('<path d="M0 0h16v9H0z" fill="#c82828"/>'));
    await showsColor(channel, RED);
  });

  test.each([
    ["notes.png", async () => "Running order", /notes\.png is not an image/],
    ["empty.png", async () => "", /empty\.png is not an image/],
    ["cut.png", async () => (await halves().png().toBuffer()).subarray(0, 300), /cut\.png cannot be read/],
  ])("%s is refused", async (name, content, message) => {
    writeFileSync(join(webkeyer.media, name), await content());
    const { status, body } = await channel.put({ type: "image", url: name });
    expect([status, body.detail]).toEqual([422, expect.stringMatching(message)]);
  });
});

describe("a pattern", () => {
  test("of bars has 75% colours, and a tone at -18 dBFS", async () => {
    await channel.show({ type: "pattern", tone: true });
    expectColor((await channel.snapshot()).rgb(91, 40), [191, 191, 0]);
    const sound = await decodeAudio(await channel.record(() => channel.runs(0.5)));
    expect(20 * Math.log10(peakOf(sound.subarray(4800, -4800)))).toBeCloseTo(-18, 0);
  });

  test.each(["ball", "gradient", "snow"])("%s moves, also after it was hidden", async (pattern) => {
    await channel.show({ type: "pattern", pattern });
    await channel.patch({ visible: false });
    await channel.patch({ visible: true });
    const before = await channel.snapshot();
    await until(async () => !(await channel.snapshot()).data.equals(before.data));
  });
});
