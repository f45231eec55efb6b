import { readFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, describe, expect, test } from "vitest";
import { decodeAudio, ffmpeg, words } from "../support/ffmpeg.ts";
import { scratchFolder } from "../support/folders.ts";
import { until } from "../support/until.ts";
import { ENGINES, useChannel, useServer } from "./rig.ts";

const RATE = 48_000;
const site = useServer();
const { show, service, channel } = useChannel();

beforeAll(async () => {
  const tone = join(scratchFolder(), "tone.wav");
  await ffmpeg(...words("-f lavfi -i aevalsrc=0.25*sin(2*PI*440*t):s=22050:d=1.5"), tone);
  site.routes["/tone.wav"] = readFileSync(tone);
  site.routes["/player"] = "<body>";
});

async function record(name: string, during: () => Promise<unknown>) {
  await service().ok("PUT", `${channel}/outputs/file`, { type: "file", path: name });
  await during();
  await service().ok("DELETE", `${channel}/outputs/file`);
  return join(service().out, name);
}

/** The strongest that one frequency gets in any 25 ms: so short, since a busy machine breaks up Web Audio. */
function levelOf(samples: Float32Array, hertz: number) {
  const levels = [];
  for (let start = 0; start + RATE / 40 <= samples.length; start += RATE / 40) {
    const part = samples.subarray(start, start + RATE / 40);
    const along = (wave) => part.reduce((sum, value, n) => sum + value * wave((2 * Math.PI * hertz * n) / RATE), 0);
    levels.push((2 * Math.hypot(along(Math.sin), along(Math.cos))) / part.length);
  }
  return Math.max(...levels);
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
});
