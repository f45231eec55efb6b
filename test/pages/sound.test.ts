import { readFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, describe, expect, test } from "vitest";
import { decodeAudio, decodeFrames, ffmpeg, makeClip, probe, words } from "../support/ffmpeg.ts";
import { scratchFolder } from "../support/folders.ts";
import { until } from "../support/until.ts";
import { ENGINES, useChannel, useServer } from "./rig.ts";

const RATE = 48_000;
const site = useServer();
const { show, service, channel } = useChannel();

beforeAll(async () => {
  const marked = "between(mod(T,0.5),0.2,0.399)";
  const clip = await makeClip(join(scratchFolder(), "marks.mp4"), {
    video: `color=s=64x64:r=30,geq=lum='16+219*${marked}':cb=128:cr=128`,
    audio: `aevalsrc='0.5*sin(2*PI*1000*t)*${marked.replace("T", "t")}':s=44100`,
    seconds: 4,
  });
  await ffmpeg("-i", clip, ...words("-c copy -movflags faststart"), `${clip}.mp4`);
  site.routes["/marks.mp4"] = readFileSync(`${clip}.mp4`);
  await ffmpeg(...words("-f lavfi -i aevalsrc=0.25*sin(2*PI*440*t):s=22050:d=1.5"), `${clip}.wav`);
  site.routes["/tone.wav"] = readFileSync(`${clip}.wav`);
  site.routes["/player"] = '<body style="margin:0"><video src="marks.mp4" preload="auto"></video>';
});

async function record(name: string, during: () => Promise<unknown>) {
  await service().ok("PUT", `${channel}/outputs/file`, { type: "file", path: name });
  await during();
  await service().ok("DELETE", `${channel}/outputs/file`);
  return join(service().out, name);
}

/** The strongest that one frequency gets in any tenth of a second. */
function levelOf(samples: Float32Array, hertz: number) {
  const levels = [];
  for (let start = 0; start + RATE / 10 <= samples.length; start += RATE / 10) {
    const part = samples.subarray(start, start + RATE / 10);
    const along = (wave) => part.reduce((sum, value, n) => sum + value * wave((2 * Math.PI * hertz * n) / RATE), 0);
    levels.push((2 * Math.hypot(along(Math.sin), along(Math.cos))) / part.length);
  }
  return Math.max(...levels);
}

/** Where a series turns true, after being false for `rest` entries. */
function onsets(series: boolean[], rest: number) {
  let last = 0;
  return series.flatMap((on, index) => {
    const begins = on && index - last > rest;
    if (on) last = index;
    return begins ? [index] : [];
  });
}

const playToEnd = (element: string) =>
  `new Promise((done) => Object.assign(${element}, { onended: () => done() }).play())`;

describe.each(ENGINES)("a page's sound on %s", (engine) => {
  test("mixes audio elements and Web Audio, and tells of their players on their own layer", async () => {
    const [page, quiet] = await Promise.all([show({ engine, url: `${site.url}/player` }), show({ engine, html: "" })]);
    const file = await record(`mix-${engine}.mkv`, () =>
      page.eval(`const context = new AudioContext();
        const tone = new OscillatorNode(context, { frequency: 3000 });
        tone.connect(new GainNode(context, { gain: 0.125 })).connect(context.destination);
        tone.start();
        new Audio("missing.wav").play().catch(() => {});
        await ${playToEnd('new Audio("tone.wav")')}`),
    );
    const sound = await decodeAudio(file);
    expect(levelOf(sound, 440)).toBeCloseTo(0.25, 1);
    expect(levelOf(sound, 3000)).toBeCloseTo(0.125, 1);

    const heard = (type: string) => page.heard("page.bus").find(({ message }) => message.type === type);
    await until(() => heard("eos") && heard("error") && heard("state-changed"));
    expect(heard("error").message.text).toMatch(/\w+/);
    const { name, type, path } = heard("error").source;
    expect([path.endsWith(name), type]).toEqual([true, expect.stringMatching(/^(WebKitWebSrc|HTMLAudioElement)$/)]);
    expect(quiet.heard("page.bus")).toEqual([]);
  });

  test("is in step with a video's picture", async () => {
    const page = await show({ engine, url: `${site.url}/player` });
    const file = await record(`step-${engine}.mkv`, () => page.eval(playToEnd('document.querySelector("video")')));
    const { video, audio } = await probe(file);
    const bright = (await decodeFrames(file)).map((frame) => frame.rgb(20, 20)[1] > 160);
    const loud = Array.from(await decodeAudio(file), (sample) => Math.abs(sample) > 0.2);
    const flashes = onsets(bright, 3).map((frame) => Number(video.start_time) + frame / 30);
    const beeps = onsets(loud, RATE / 10).map((sample) => Number(audio.start_time) + sample / RATE);
    const offsets = flashes
      .map((flash) => Math.min(...beeps.map((beep) => Math.abs(beep - flash))))
      .sort((a, b) => a - b);
    expect(offsets.length).toBeGreaterThanOrEqual(4);
    // A busy machine delays a flash here and a beep there, but a fault in the product moves them all.
    expect(offsets[1], `${offsets}`).toBeLessThanOrEqual(0.04);
  });
});
