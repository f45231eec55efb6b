import { copyFileSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { BT709, ffmpeg, makeClip, words } from "../support/ffmpeg.ts";
import { expectColor } from "../support/picture.ts";
import { until } from "../support/until.ts";
import { startWebkeyer, type Webkeyer } from "../support/webkeyer.ts";
import { BACKGROUND, type Channel, openChannel } from "./rig.ts";

const RED = [200, 40, 40];
const GREEN = [40, 200, 40];
/** Red on the left, green on the right. */
const HALVES = "color=0xc82828:s=320x180:r=30,format=rgb24,drawbox=x=160:w=160:h=180:c=0x28c828:t=fill";
/** ffmpeg 7 takes its tags from the frames, and writes none in a MOV unless it has all three. */
const TO_709 = "-vf scale=out_color_matrix=bt709,setparams=color_primaries=bt709:color_trc=bt709";

let webkeyer: Webkeyer;
let channel: Channel;
const file = (name: string) => join(webkeyer.media, name);

async function encode(name: string, graph: string, options = "") {
  await ffmpeg("-f", "lavfi", "-i", graph, "-t", "0.4", ...BT709, ...(options ? words(options) : []), file(name));
  return name;
}

async function shown(url: string) {
  await channel.show({ type: "media", url, loop: true });
  return channel.snapshot();
}

beforeAll(async () => {
  webkeyer = await startWebkeyer();
  channel = await openChannel(webkeyer);
  await makeClip(file("halves.mp4"), { video: HALVES, audio: "sine", seconds: 0.5 });
});
afterAll(() => expect(webkeyer.printed.stdout + webkeyer.printed.stderr).not.toMatch(/CRITICAL/));

describe("the picture of a file", () => {
  test("is turned as a phone's tag says", async () => {
    // No one option writes the track's matrix in both ffmpeg 5 and 7.
    const clip = readFileSync(file("halves.mp4"));
    const matrix = clip.lastIndexOf("tkhd", clip.lastIndexOf("vide")) + 44;
    for (const [index, value] of [0, -1, 0, 1, 0].entries()) clip.writeInt32BE(value << 16, matrix + 4 * index);
    writeFileSync(file("turned.mp4"), clip);
    // Choosing a track hands the file to ffmpeg.
    for (const audioTrack of [undefined, 0]) {
      await channel.show({ type: "media", url: "turned.mp4", audioTrack });
      const picture = await channel.snapshot();
      expectColor(picture.rgb(160, 40), GREEN);
      expectColor(picture.rgb(160, 140), RED);
      expectColor(picture.rgb(60, 90), BACKGROUND);
    }
  });

  test("is stretched when its pixels are not square", async () => {
    const picture = await shown(await encode("wide.mp4", `${HALVES},scale=180:180`, `${TO_709} -pix_fmt yuv420p`));
    expectColor(picture.rgb(4, 90), RED);
    expectColor(picture.rgb(316, 90), GREEN);
  });

  test.each([
    ["fields.ts", "-c:v mpeg2video -q:v 2 -pix_fmt yuv420p"],
    ["fields.mp4", "-c:v libx264 -crf 8 -pix_fmt yuv420p"],
    ["fields.mxf", "-c:v mpeg2video -q:v 2 -pix_fmt yuv422p"],
    ["fields.mov", "-c:v prores_ks -pix_fmt yuv422p10le"],
  ])("%s is deinterlaced", async (name, options) => {
    const moving = "nullsrc=s=320x180:r=50,format=yuv420p,geq=lum='if(lt(mod(X+N*16,128),64),235,16)':cb=128:cr=128";
    const picture = await shown(
      await encode(name, `${moving},interlace=lowpass=off`, `-flags +ildct+ilme -top 1 ${options}`),
    );
    const combed = Array.from({ length: 320 }, (_, x) => Math.abs(picture.rgb(x, 90)[1] - picture.rgb(x, 91)[1]) > 100);
    expect(combed.filter(Boolean).length).toBeLessThan(10);
  });

  test.each(["my clip #1.mp4", "100%25 50%.mp4", "émission été.MP4", "no ending"])("called %s", async (name) => {
    copyFileSync(file("halves.mp4"), file(name));
    expectColor((await shown(name)).rgb(80, 90), RED);
  });
});

describe("the sound of a file", () => {
  test.each(["song.mp3", "song.m4a"])("%s plays without its cover art", async (name) => {
    const inputs = words("-f lavfi -i sine=d=1 -f lavfi -i color=red:s=64x64:d=0.04");
    await ffmpeg(...inputs, ...words("-map 0 -map 1 -c:v mjpeg -disposition:v attached_pic"), file(name));
    expectColor((await shown(name)).rgb(160, 90), BACKGROUND);
    expect(await until(() => channel.status().then(({ duration }) => duration > 0.9 && duration < 1.2))).toBe(true);
  });
});

describe("a file that cannot be played is refused, and what is on air stays", () => {
  const clip = () => readFileSync(file("halves.mp4"));
  test.each([
    ["notes.mp4", () => "Running order\n".repeat(50), /notes\.mp4 is not a media file/],
    ["empty.mp4", () => "", /empty\.mp4 is not a media file/],
    ["zeros.mkv", () => Buffer.alloc(100_000), /zeros\.mkv is not a media file/],
    ["paper.mp4", () => `%PDF-1.4\n${"x".repeat(500)}`, /paper\.mp4 is not a media file/],
    ["words.srt", () => "1\n00:00:00,000 --> 00:00:01,000\nHello\n\n".repeat(9), /words\.srt is not a media file/],
    ["headless.mp4", () => clip().subarray(0, 3000), /headless\.mp4 cannot be played/],
    ["codec.mp4", () => Buffer.from(clip().toString("latin1").replaceAll("avc1", "zzzz"), "latin1"), /no .*zzzz/],
  ])("%s", async (name, content, message) => {
    await shown("halves.mp4");
    writeFileSync(file(name), content());
    const { status, body } = await channel.put({ type: "media", url: name });
    expect([status, body.detail, body.field]).toEqual([422, expect.stringMatching(message), "source.url"]);
    expectColor((await channel.snapshot()).rgb(80, 90), RED);
  });
});
