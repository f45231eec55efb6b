import { join } from "node:path";
import { beforeAll, describe, expect, test } from "vitest";
import { openChannel, serveFolder, showsColor } from "../sources/rig.ts";
import { buildFakePlugin } from "../support/fake-plugin.ts";
import { makeClip } from "../support/ffmpeg.ts";
import { until } from "../support/until.ts";
import { startWebkeyer, type Webkeyer } from "../support/webkeyer.ts";

/** In the order of `fake-chips.c`, where a clip's width chooses among them. */
const CHIPS = ["fakenvdec", "fakepidec", "fakevadec", "fakebrokendec", "fakedyingdec", "fakehungdec"];
const RED = [200, 40, 40];
let webkeyer: Webkeyer;
let server: string;

const isGreen = ([red, green, blue]: number[]) => green > 180 && red < 30 && blue < 30;
const decodedBy = (channel, decoder: RegExp) =>
  until(async () => {
    const status = await channel.status();
    expect(status).toMatchObject({ state: "live", decoder: expect.stringMatching(decoder) });
    return status;
  });

beforeAll(async () => {
  webkeyer = await startWebkeyer({ env: await buildFakePlugin("fakechips", "test/devices/fake-chips.c") });
  for (const [index, chip] of CHIPS.entries()) {
    const video = `color=0xc82828:s=${336 + 16 * index}x192:r=30,format=rgb24`;
    await makeClip(join(webkeyer.media, `${chip}.mp4`), { video, audio: "sine=r=48000", seconds: 4 });
  }
  server = `${(await serveFolder(webkeyer.media)).url}/`;
});

// A file and a download are plugged by different bins.
describe.concurrent.each(["a file", "a download"])("%s", (origin) => {
  const clip = (chip: string) => ({
    type: "media",
    url: `${origin === "a file" ? "" : server}${chip}.mp4`,
    loop: true,
  });

  test("plays on each chip that works, in the memory that the CPU mixer reads", async () => {
    const channel = await openChannel(webkeyer, { mixer: "cpu" });
    for (const chip of CHIPS.slice(0, 3)) {
      await channel.show(clip(chip));
      expect(await decodedBy(channel, new RegExp(chip))).toMatchObject({ memory: "system" });
      expect(isGreen((await channel.snapshot()).rgb(160, 90))).toBe(true);
    }
    await channel.close();
  });

  test("goes to software when its chip fails, and other clips keep theirs", async () => {
    const channel = await openChannel(webkeyer, { mixer: "cpu" });
    const reasons = {
      fakedyingdec: /fakedyingdec failed/,
      fakehungdec: /no picture in 5 s/,
      fakebrokendec: /no memory left/,
    };
    for (const [chip, reason] of Object.entries(reasons)) {
      await channel.show(clip(chip));
      expect((await decodedBy(channel, /avdec_h264/)).decoderReason).toMatch(reason);
      await showsColor(channel, RED);
    }
    await channel.show(clip("fakenvdec"));
    await decodedBy(channel, /fakenvdec/);
    await channel.close();
  });
});

test("the GL mixer asks a chip for dmabufs, and keeps the chip when they cannot be imported", async () => {
  const channel = await openChannel(webkeyer, { mixer: "gl" });
  for (const chip of ["fakevadec", "fakepidec"]) {
    // The mock's memory is no dmabuf, so every driver refuses it.
    await channel.show({ type: "media", url: `${chip}.mp4`, loop: true });
    const status = await decodedBy(channel, new RegExp(chip));
    expect(status).toMatchObject({ memory: "system", memoryReason: expect.stringMatching(/refused to import NV12/) });
    expect(isGreen((await channel.snapshot()).rgb(160, 90))).toBe(true);
  }
  await channel.close();
});
