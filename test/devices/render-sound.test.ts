import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, describe, expect, test } from "vitest";
import { ENGINES } from "../pages/rig.ts";
import { decodeAudio, ffmpeg, makeClip, peakOf, words } from "../support/ffmpeg.ts";
import { scratchFolder } from "../support/folders.ts";
import { makeSyncClip, measureSync } from "../support/sync.ts";
import { runWebkeyer } from "../support/webkeyer.ts";

const RATE = 48_000;
const folder = scratchFolder();
const at = (name: string) => join(folder, name);

async function render(page: string, output: string, flags: string) {
  const result = await runWebkeyer(["render", at(page), "-o", at(output), "--size", "64x64", ...words(flags)]);
  expect(result.code, result.stderr).toBe(0);
  return result.stderr.split("\n").filter((line) => line && !line.startsWith("["));
}

/** The level of one frequency between two times. */
function levelOf(sound: Float32Array, hertz: number, from: number, to: number) {
  const part = sound.subarray(Math.round(from * RATE), Math.round(to * RATE));
  const along = (wave) => part.reduce((sum, value, n) => sum + value * wave((2 * Math.PI * hertz * n) / RATE), 0);
  return (2 * Math.hypot(along(Math.sin), along(Math.cos))) / part.length;
}

/** Each has half a second. It is given as tones: their frequency, their level, and their milliseconds from its start. */
const CUES: [name: string, script: string, tones: number[][]][] = [
  [
    "a new Audio",
    `new Audio("two.wav").play()`,
    [
      [500, 0.4, 0, 100],
      [1000, 0.4, 100, 200],
    ],
  ],
  [
    "volume and muted",
    `const a = Object.assign(new Audio("/two.wav"), { volume: 0.5 }); a.play(); setTimeout(() => (a.muted = true), 150)`,
    [
      [500, 0.2, 0, 100],
      [1000, 0.2, 100, 150],
    ],
  ],
  [
    "a loop",
    `const a = Object.assign(new Audio(inline), { loop: true }); a.play(); setTimeout(() => a.pause(), 300)`,
    [
      [500, 0.4, 0, 100],
      [1000, 0.4, 100, 200],
      [500, 0.4, 200, 300],
    ],
  ],
  [
    "a seek",
    `loaded.currentTime = 0.1; loaded.play(); setTimeout(() => (loaded.currentTime = 0.04), 60)`,
    [
      [1000, 0.4, 0, 60],
      [500, 0.4, 60, 120],
      [1000, 0.4, 120, 220],
    ],
  ],
  [
    "a rate that keeps the pitch",
    `const a = new Audio(blob); URL.revokeObjectURL(blob); a.playbackRate = 0.5; a.play(); setTimeout(() => a.pause(), 160)`,
    [[500, 0.4, 0, 160]],
  ],
  [
    "a rate that changes the pitch",
    `Object.assign(new Audio("two.wav"), { playbackRate: 2, preservesPitch: false, webkitPreservesPitch: false }).play()`,
    [
      [1000, 0.4, 0, 50],
      [2000, 0.4, 50, 100],
    ],
  ],
  [
    "a chord with automation, in a context that is made late",
    `window.context = new AudioContext();
    const gain = new GainNode(context, { gain: 0.1 });
    gain.gain.setValueAtTime(0.2, 0.1);
    gain.connect(context.destination);
    for (const frequency of [500, 1000, 1500, 2000, 2500]) {
      const tone = new OscillatorNode(context, { frequency });
      tone.connect(gain);
      tone.start();
      tone.stop(0.2);
    }`,
    [
      [500, 0.1, 0, 100],
      [2500, 0.1, 0, 100],
      [1500, 0.2, 100, 200],
    ],
  ],
  [
    "a buffer that is fetched, at another sample rate",
    `const other = new AudioContext({ sampleRate: 44100 });
    const buffer = await other.decodeAudioData(await (await fetch("two.wav")).arrayBuffer());
    const source = new AudioBufferSourceNode(other, { buffer });
    source.connect(other.destination);
    source.start();
    source.onended = () => other.close()`,
    [
      [500, 0.4, 0, 100],
      [1000, 0.4, 100, 200],
    ],
  ],
  [
    "an element through Web Audio",
    `const a = new Audio("two.wav");
    context.createMediaElementSource(a).connect(new GainNode(context, { gain: 0.25 })).connect(context.destination);
    a.play()`,
    [
      [500, 0.1, 0, 100],
      [1000, 0.1, 100, 200],
    ],
  ],
  [
    "a context that is suspended",
    `const tone = new OscillatorNode(context, { frequency: 1000 });
    tone.connect(new GainNode(context, { gain: 0.3 })).connect(context.destination);
    tone.start(context.currentTime + 0.05);
    tone.stop(context.currentTime + 0.15);
    context.suspend();
    setTimeout(() => context.resume(), 100)`,
    [[1000, 0.3, 150, 250]],
  ],
];
/** Between two frames. */
const startOf = (cue: number) => 0.5 * cue + 0.03;

beforeAll(async () => {
  const two = "aevalsrc='0.4*sin(2*PI*500*t*(1+gte(t,0.1)))':s=44100:d=0.2";
  await ffmpeg("-f", "lavfi", "-i", two, at("two.wav"));
  await makeSyncClip(at("marks.mp4"), { size: "64x64", seconds: 1.4 });
  await makeClip(at("mute.mp4"), { video: "color=s=16x16:r=30", seconds: 1 });
  await makeClip(at("under.mp4"), { video: "color=s=64x64:r=30", audio: "aevalsrc=0.2*sin(2*PI*300*t)|0", seconds: 1 });
  writeFileSync(
    at("cues.html"),
    `<audio id=loaded src=two.wav preload=auto></audio><script>
    const inline = "data:audio/wav;base64,${readFileSync(at("two.wav"), "base64")}";
    const blob = URL.createObjectURL(new Blob([Uint8Array.from(atob(inline.split(",")[1]), (c) => c.charCodeAt())], { type: "audio/wav" }));
    ${CUES.map(([, script], cue) => `setTimeout(async () => { ${script} }, ${Math.round(startOf(cue) * 1000)})`).join("\n")}
    </script>`,
  );
  writeFileSync(
    at("video.html"),
    '<body style="margin:0"><video src=marks.mp4 autoplay></video><video src=mute.mp4 autoplay>',
  );
  writeFileSync(at("framed.html"), '<body style="margin:0"><iframe src=video.html style="border:0"></iframe>');
  writeFileSync(
    at("template.html"),
    `<script>function update() {} function play() { new Audio("two.wav").play() }</script>`,
  );
  writeFileSync(at("data.json"), "{}");
});

describe.each(ENGINES)("on %s", (engine) => {
  test("players and Web Audio sound when they are asked to, and the same in two runs", async () => {
    const run = async (name: string) => {
      expect(await render("cues.html", name, `--engine ${engine} --fps 10 --duration ${CUES.length / 2}`)).toEqual([]);
      return decodeAudio(at(name));
    };
    const [sound, again] = await Promise.all([run(`${engine}-1.mov`), run(`${engine}-2.mov`)]);
    expect(sound).toHaveLength((CUES.length / 2) * RATE);
    for (const [cue, [name, , tones]] of CUES.entries()) {
      const time = (milliseconds: number) => startOf(cue) + milliseconds / 1000;
      const peak = (from: number, to: number) => peakOf(sound.subarray(time(from) * RATE, time(to) * RATE));
      for (const [hertz, level, from, to] of tones) {
        expect
          .soft(levelOf(sound, hertz, time(from + 5), time(to - 5)) / level, `${name}: ${hertz} Hz`)
          .toBeCloseTo(1, 1);
      }
      expect.soft(peak(-30, tones[0][2] - 2), `before ${name}`).toBeLessThan(0.001);
      expect.soft(peak(tones.at(-1)[3] + 6, 470), `after ${name}`).toBeLessThan(0.001);
    }
    expect(sound.findIndex((sample, index) => sample !== again[index])).toBe(-1);
  });

  test("a video is in step with its picture, and one with no sound is no fault", async () => {
    expect(await render("video.html", `${engine}.mp4`, `--engine ${engine} --frames 45`)).toEqual([]);
    const marks = await measureSync(at(`${engine}.mp4`));
    expect(marks).toHaveLength(1);
    expect(Math.abs(marks[0].offset)).toBeLessThan(0.005);
  });
});

test("a template's play is mixed with the clip's sound, which stays on its side", async () => {
  const check = async (name: string) => {
    await render("template.html", name, `--data ${at("data.json")} --over ${at("under.mp4")} --frames 12`);
    const sound = await decodeAudio(at(name));
    expect(levelOf(sound, 500, 0.04, 0.09), name).toBeCloseTo(0.4, 1);
    expect(levelOf(sound, 1000, 0.14, 0.19), name).toBeCloseTo(0.4, 1);
    expect(levelOf(sound, 300, 0.25, 0.35), name).toBeCloseTo(0.2, 1);
  };
  await Promise.all(["mixed.ts", "mixed.webm"].map(check));
});

test("an iframe is heard, unless WPE is asked for, which warns", async () => {
  const [chosen, forced] = await Promise.all([
    render("framed.html", "framed.mov", "--frames 10"),
    render("framed.html", "forced.mov", "--frames 10 --engine wpe"),
  ]);
  expect([chosen, forced]).toEqual([[], [expect.stringMatching(/^warning: .*iframe.*--engine chromium/)]]);
  expect(levelOf(await decodeAudio(at("framed.mov")), 1000, 0.21, 0.29)).toBeGreaterThan(0.3);
});
