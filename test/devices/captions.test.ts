import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, expect, test } from "vitest";
import { color, openChannel, startProgram } from "../outputs/rig.ts";
import { BT709, counterVideo, ffmpeg, frameNumbers, probe, words } from "../support/ffmpeg.ts";
import { freePort } from "../support/ports.ts";
import { until } from "../support/until.ts";
import { startWebkeyer, type Webkeyer } from "../support/webkeyer.ts";

const FRAMES = 100;
const NTSC = "30000/1001";
const withParity = (byte: number) => byte | ([...byte.toString(2)].filter(Number).length % 2 ? 0 : 0x80);
/** Resume Caption Loading, a row, the text, and End Of Caption. Each control code is sent twice. */
const POP_ON = ["1420", "1420", "1470", "1470", "4845", "4c4c", "4f21", "142f", "142f"];
const ERASE = "fc942c";
let service: Webkeyer;

/** Frame n has a caption on CC1 or nothing, its number on the second field if even, and half of a DTVCC packet. */
function tripletsOf(n: number) {
  const first = [...Buffer.from(POP_ON[(n % 50) - 10] ?? "0000", "hex")].map(withParity);
  const second = n % 2 ? [0x80, 0x80] : [withParity(0x41), withParity(0x10 + n)];
  const half = n % 2 ? [0xfe, 0x62, n, 0xfe, 0x63, 0] : [0xff, ((n / 2) % 4) * 64 + 4, 0x25, 0xfe, 0x61, n];
  return [0xfc, ...first, 0xfd, ...second, ...half];
}

beforeAll(async () => {
  service = await startWebkeyer();
  const coding = words(`-frames:v ${FRAMES} -preset ultrafast -qp 1 -x264-params slices=1 -threads 1 -f h264 -`);
  const plain = await ffmpeg(...words("-f lavfi -i"), counterVideo("64x64", NTSC), ...BT709, ...coding);
  let n = 0;
  const messageOf = (triplets: number[]) =>
    Buffer.from([0, 0, 1, 6, 4, 23, 0xb5, 0, 0x31, ...Buffer.from("GA94"), 3, 0x44, 0xff, ...triplets, 0xff, 0x80]);
  const units = plain.toString("latin1").split("\0\0\x01").slice(1);
  const captioned = units.flatMap((unit) => [
    ...((unit.charCodeAt(0) & 31) <= 5 ? [messageOf(tripletsOf(n++))] : []),
    Buffer.from(`\0\0\x01${unit}`, "latin1"),
  ]);
  writeFileSync(join(service.data, "source.h264"), Buffer.concat(captioned));
  const files = {
    "plain.mp4": "-qp 1 -bf 2",
    "fields.mp4": "-vf setfield=tff -qp 1 -flags +ildct+ilme",
    "mpeg2.mxf": "-c:v mpeg2video -q 1 -bf 2",
  };
  const outputs = Object.entries(files).flatMap(([name, args]) => [
    ...words(args),
    ...BT709,
    join(service.media, name),
  ]);
  await ffmpeg("-r", NTSC, "-i", join(service.data, "source.h264"), ...outputs);
});

/** Each frame's triplets in hexadecimal, as ffmpeg's decoder finds them. */
async function captionsIn(path: string): Promise<string[][]> {
  const { packets } = await probe(
    `movie=${path}[out0+subcc]`,
    ...words("-f lavfi -show_packets -select_streams s -show_data"),
  );
  const hexOf = (dump: string) => dump.replace(/^.{10}(.{39}).*$/gm, "$1").replace(/\s/g, "");
  return packets.map(({ data }) => hexOf(data).match(/.{6}/g));
}

async function expectCaptions(path: string, tripletsInFrame: number, hasDropped: boolean) {
  const [frames, pictures] = await Promise.all([captionsIn(path), frameNumbers(path)]);
  expect(frames).toHaveLength(pictures.length);
  expect(new Set(frames.map(({ length }) => length))).toEqual(new Set([tripletsInFrame]));
  const kinds = [
    { pattern: /^fdc1/, step: 2, numberOf: (byte: number) => (byte & 0x7f) - 0x10 },
    { pattern: /^fe6[12]/, step: 1, numberOf: (byte: number) => byte },
  ];
  for (const { pattern, step, numberOf } of kinds) {
    const found = frames.flatMap((triplets, frame) =>
      triplets
        .filter((each) => pattern.test(each))
        .map((each) => ({ frame, n: numberOf(Number(`0x${each.slice(4)}`)) })),
    );
    // The picture that a pass ends with may be dropped, and its decoder with it.
    const steps = found.slice(1).flatMap(({ n }, at) => (n < found[at].n ? [] : n - found[at].n));
    if (!hasDropped)
      expect(new Set(steps), `none of ${pattern} is lost or repeated: ${found.map(({ n }) => n)}`).toEqual(
        new Set([step]),
      );
    // After a stall some are late, and some belong to a second field that is far ahead of its first.
    const lags = found.map(({ frame, n }) => ((pictures[frame] - n + 1.5 * FRAMES) % FRAMES) - FRAMES / 2);
    expect(Math.abs(lags.toSorted((a, b) => a - b)[lags.length >> 2]), `${lags}`).toBeLessThanOrEqual(1);
  }
  expect(frames.flat().join(), "no packet is cut short by padding").not.toMatch(/fe61..,(?!(f[cd]....,)*fe62)fa/);
}

const clip = (url: string) => ({ source: { type: "media", url, loop: true } });
const textIn = async (path: string) =>
  String(await ffmpeg(...words(`-f lavfi -i movie=${path}[out0+subcc] -map 0:s -f srt -`)));

async function record(id: string, settings: object, programme: object, video: object[]) {
  const channel = await openChannel(service, id, { width: 64, height: 64, ...settings });
  const layers = { programme, logo: color("red", { x: 48, y: 48, width: 16, height: 16 }) };
  await service.ok("PATCH", channel.path, { layers });
  await channel.runs(10);
  const paths = video.map((_, index) => join(service.out, `${id}-${index}.ts`));
  await Promise.all(
    video.map((each, index) => channel.add(`o${index}`, { type: "file", path: `${id}-${index}.ts`, video: each })),
  );
  await until(async () => (await channel.runs(60).then(() => textIn(paths[0]))).includes("HELLO!"));
  const { decoder } = (await service.ok("GET", `${channel.path}/layers/programme`)).status;
  await Promise.all(video.map((_, index) => channel.remove(`o${index}`)));
  return { channel, paths, decoder, hasDropped: await channel.hasDropped() };
}

test.for([
  ["same", "plain.mp4", { fps: NTSC }, [{}, { codec: "h265" }, { height: 48, bFrames: 2 }], 20],
  ["slower", "plain.mp4", { fps: 25, mixer: "gl" }, [{}], 24],
  ["fields", "fields.mp4", { fps: "60000/1001" }, [{ interlaced: true }], 20],
  ["ffmpeg", "mpeg2.mxf", { fps: 50 }, [{}], 12],
])("captions pass under a logo, whole and in step: %s", async ([id, file, settings, video, count]) => {
  const { channel, paths, decoder, hasDropped } = await record(id, settings, clip(file), video);
  await channel.close();
  expect(decoder === "ffmpeg").toBe(id === "ffmpeg");
  for (const path of paths) await expectCaptions(path, count, hasDropped);
});

test("a live source's captions pass, and are taken off the screen when it goes", async () => {
  const url = `udp://127.0.0.1:${await freePort()}`;
  const loop = `-v error -re -stream_loop -1 -i ${join(service.media, "plain.mp4")} -c copy -flush_packets 1 -f mpegts ${url}`;
  const sender = startProgram("ffmpeg", words(loop));
  const { channel, paths, hasDropped } = await record("live", { fps: 24 }, { source: { type: "media", url } }, [{}]);
  await channel.add("after", { type: "file", path: "after.ts" });
  await service.ok("DELETE", `${channel.path}/layers/programme`);
  await until(async () => (await captionsIn(join(service.out, "after.ts"))).flat().includes(ERASE));
  await Promise.all([channel.close(), sender.stop()]);
  await expectCaptions(paths[0], 25, hasDropped);
});
