// The forms that controllers send, on the real service among fake children.
import { createSocket } from "node:dgram";
import { once } from "node:events";
import { mkdirSync, rmSync, writeFileSync } from "node:fs";
import { connect } from "node:net";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { setImmediate as turn } from "node:timers/promises";
import { fromBuffer } from "osc-min";
import pino from "pino";
import { afterEach, beforeEach, describe, expect, test, vi } from "vitest";
import { type AmcpServer, listenForAmcp } from "../../src/api/amcp/server.ts";
import { Fault } from "../../src/base/fault.ts";
import { parse } from "../../src/scene/parse.ts";
import { Scene } from "../../src/scene/scene.ts";
import type { Service } from "../../src/service/interface.ts";
import { Secrets } from "../../src/service/secrets.ts";
import { assembleService } from "../../src/service/service.ts";
import { SceneStore } from "../../src/service/store/scene-store.ts";
import { FakeChannel, FakePage, fakeDatabase, World } from "../service/model/fakes.ts";
import { scratchFolder } from "../support/folders.ts";

const media = scratchFolder();
mkdirSync(join(media, "News"));
for (const name of ["clip.mp4", "corrupt.mp4", "News/Next one.mov", "sting.mov", "matte.mp4", "strap.html"])
  writeFileSync(join(media, name), "");

let world: World;
let service: Service;
let server: AmcpServer;
let commits = [];
let meterings = 0;
let warnings: string[];

class WatchedChannel extends FakeChannel {
  commit(commit) {
    commits.push(commit.changes.toSorted((a, b) => a.layer - b.layer));
    return super.commit(commit);
  }
  levels() {
    meterings++;
    return { peak: [-6, -100], rms: [-9, -100] };
  }
  checkOutput() {}
  async openInput(input) {
    const { url = "", start } = input.source;
    if (url.endsWith("corrupt.mp4")) throw new Fault("invalid", "it is damaged", "url");
    if (url.endsWith("live.m3u8") && start) throw new Fault("invalid", "it is live, and start is for clips", "start");
    return super.openInput(input);
  }
}

const waitsForDisk = () => process.getActiveResourcesInfo().some((kind) => /Req/.test(kind));

/** Lets the service's time pass, and real sockets have their turn, until `work` is done. Real files take none of that time. */
async function finish<T>(work: Promise<T>) {
  let done = false;
  void work.finally(() => (done = true)).catch(() => {});
  while (!done) await world.clock.run(waitsForDisk() ? 0 : 0.01).then(() => turn());
  return work;
}

async function open(oscPort?: number) {
  const log = pino({ level: "warn" }, { write: (line) => warnings.push(JSON.parse(line).msg) });
  server = await listenForAmcp(Promise.resolve(service), { port: 0, oscPort, log, clock: world.clock });
}

const dial = () => connect(Number(server.address.split(":")[1]), "127.0.0.1");
const talk = (...lines: string[]) => finish(text(dial().end(lines.map((line) => `${line}\r\n`).join(""))));
const layer = (id = 10, channel = 1) => service.scene().channels[channel].layers[id];

/** Sends commands that must all succeed, and gives the values that they answer with. */
async function send(...lines: string[]) {
  const replies = (await talk(...lines)).split("\r\n").slice(0, -1);
  expect(
    replies.filter((reply) => /^[45]\d\d .*(FAILED|ERROR)$/.test(reply)),
    warnings.join("\n"),
  ).toEqual([]);
  return replies.filter((reply) => !/^20\d .* OK$/.test(reply));
}

beforeEach(async () => {
  [world, commits, warnings] = [new World([0.2]), [], []];
  const database = fakeDatabase(world);
  const plan = async () => ({ engine: "wpe" });
  const lease = ({ address }) => new FakePage(world, address.layer);
  service = assembleService(
    { dataFolder: scratchFolder(), mediaFolders: [media], log: pino({ enabled: false }) },
    { database, store: new SceneStore(database), secrets: new Secrets() },
    {
      clock: world.clock,
      site: { pageSource: async (source) => source, close() {} },
      pages: { plan, lease, loaded() {}, replenish() {}, close() {} },
      spawnChannel: () => new WatchedChannel(world),
    },
  );
  vi.spyOn(service.media, "describe").mockImplementation(async (url) => ({
    duration: 1.2,
    alpha: url.endsWith(".mov"),
  }));
  const channel = { width: 200, height: 100, fps: 25 };
  await finish(service.edit((draft) => Object.assign(draft, parse(Scene, { channels: { 1: channel, 2: channel } }))));
  await open();
});

afterEach(async () => {
  server.close();
  await finish(service.close());
});

describe("clips", () => {
  test.each([
    ['"CLIP" SEEK 5 CLEAR_ON_404', { start: 0.2 }],
    ['"CLIP" LOOP IN 0 SEEK 20 LENGTH 40', { loop: true, cue: 0.8, end: 1.6 }],
    ['"CLIP" IN 10 SEEK 90 LENGTH 25', { start: 0.4, cue: 3.6, end: 1.4 }],
    ['"CLIP" CUT 1 Linear RIGHT SEEK 10 LENGTH 20 LOOP', { loop: true, start: 0.4, end: 1.2 }],
    ["clip.mp4 in 5 out 10 VF yadif=0:-1", { start: 0.2, end: 0.4 }],
    ['"NEWS\\\\NEXT ONE"', { url: "News/Next one.mov" }],
    ["srt://good:9000 SEEK 5", { url: "srt://good:9000" }],
    ["http://good/live.m3u8 SEEK 5", { url: "http://good/live.m3u8" }],
  ])("PLAY 1-10 %s", async (words, expected) => {
    await send(`PLAY 1-10 ${words}`);
    const plain = { type: "media", url: "clip.mp4", loop: false, onEnd: "hold", instance: expect.any(String) };
    expect(layer().source).toEqual({ ...plain, ...expected });
  });

  test.each([
    ["MIX 10 EASEINSINE RIGHT", { duration: 0.4, easing: "ease-in" }],
    ["WIPE 25 easeoutbounce FROMRIGHT", { type: "wipe", duration: 1, easing: "ease-out-bounce", direction: "left" }],
    ["PUSH 5 LINEAR UP", { type: "push", duration: 0.2, easing: "linear", direction: "up" }],
    ["SLIDE 5 EaseInOutBack", { type: "slide", duration: 0.2, easing: "ease-in-out-back", direction: "right" }],
    ["STING EMPTY 10 STING LOOP", { type: "sting", clip: "sting.mov", cutAt: 0.4 }],
    ["STING (MASK=clip OVERLAY=news/next one TRIGGER_POINT=5)", { clip: "News/Next one.mov", cutAt: 0.2 }],
    ['STING (MASK="sting" TRIGGER_POINT="5" AUDIO_FADE_START="2")', { clip: "sting.mov", cutAt: 0.2 }],
  ])("the transition %s", async (words, transition) => {
    await send("PLAY 1-10 red", `LOADBG 1-10 clip ${words}`);
    expect(layer().preload.transition).toMatchObject(transition);
  });

  test("a sting's matte is not shown, and the layer mixes for as long as it lasts", async () => {
    await send("PLAY 1-10 red", "LOADBG 1-10 clip STING matte 5");
    expect(layer().preload.transition).toEqual({ duration: 1.2, easing: "linear" });
  });

  test("LOADBG opens the clip, which outlasts STOP, and PLAY takes that one with its transition", async () => {
    await send("PLAY 1-10 red", "LOADBG 1-10 clip WIPE 5", "STOP 1-10");
    const [channel] = world.channels;
    const waiting = [...channel.inputs.values()].find(({ source }) => source.type === "media");
    expect(waiting.opened).toBe(true);
    await send("PLAY 1-10");
    expect(commits.at(-1)).toMatchObject([{ layer: "10", input: waiting.id, transition: { type: "wipe" } }]);
    expect(layer().preload).toBeUndefined();
  });

  test("a bad preload is refused, whatever comes with it, and that is not", async () => {
    expect(await talk("BEGIN", "PLAY 1-10 clip", "LOADBG 1-10 corrupt", "COMMIT")).toMatch(/^202 PLAY.*404 LOADBG/s);
    expect(await talk("LOADBG 1-10 corrupt AUTO", "MIXER 1-10 VOLUME 0.5")).toMatch(/^404 LOADBG.*202 MIXER/s);
    expect([layer().source.url, layer().preload]).toEqual(["clip.mp4", undefined]);
  });

  test("STOP works when the preload's file has gone", async () => {
    writeFileSync(join(media, "brief.mp4"), "");
    await send("PLAY 1-10 clip", "LOADBG 1-10 brief AUTO");
    rmSync(join(media, "brief.mp4"));
    await send("STOP 1-10");
    expect(layer().source.color).toBe("transparent");
  });

  test("AUTO waits for the clip on air, and plays at once on an empty layer", async () => {
    await send("LOADBG 1-10 clip LOOP AUTO", "LOADBG 1-10 EMPTY MIX 5 AUTO");
    expect(layer()).toMatchObject({ source: { url: "clip.mp4" }, preload: { auto: true } });
    await send("STOP 1-10");
    expect(layer()).toBeUndefined();
  });

  test("LOAD stands still, and RESUME, PAUSE and PLAY act on the same clip, which PLAY with a name starts again", async () => {
    await send('LOAD 1-10 "CLIP" SEEK 0 CLEAR_ON_404');
    const { instance, paused } = layer().source;
    expect(paused).toBe(true);
    for (const [line, stands] of [["RESUME"], ["PAUSE", true], ["PLAY"]]) {
      await send(`${line} 1-10`);
      expect([layer().source.instance, layer().source.paused]).toEqual([instance, stands]);
    }
    await send("PLAY 1-10 CLIP");
    expect(layer().source.instance).not.toBe(instance);
    await send("LOADBG 1-10 sting", "LOAD 1-10");
    expect(layer().source).toMatchObject({ url: "sting.mov", paused: true });
  });

  test("CALL reads and sets a clip's points", async () => {
    await send("LOAD 1-10 clip");
    const calls = (...words: string[]) => send(...words.map((each) => `CALL 1-10 ${each}`));
    expect(await calls("LOOP", "IN", "OUT", "LENGTH")).toEqual(["0", "0", "50", "50"]);
    expect(await calls("LOOP 1", "LENGTH 20", "IN 5", "OUT", "OUT 30", "LENGTH")).toEqual([
      "1",
      "20",
      "5",
      "25",
      "30",
      "25",
    ]);
    expect(layer().source).toMatchObject({ loop: true, start: 0.2, end: 1.2 });
    expect(await calls("SEEK 10", "SEEK OUT -5")).toEqual(["10", "25"]);
    expect(service.layerStatus({ channel: "1", layer: "10" }).position).toBeCloseTo(1);
  });

  test("INFO has a clip's length where Companion looks for it", async () => {
    const [xml] = await send("LOAD 1-10 clip SEEK 10", "INFO 1-10");
    expect(xml).toMatch(/<channel>.*<framerate>25<.*<stage><layer><layer_10>.*<foreground>.*<file>/);
    expect(xml).toContain("<time>0.4</time><time>2</time><clip>0.4</clip><clip>1.6</clip></file>");
  });

  test("CLEAR_ON_404 empties the layer, and without it what is on air stays", async () => {
    expect(await talk("PLAY 1-10 red", "PLAY 1-10 gone")).toBe("202 PLAY OK\r\n404 PLAY FAILED\r\n");
    expect(layer().source.color).toBe("red");
    expect(await talk("LOAD 1-10 gone CLEAR_ON_404")).toBe("404 LOAD FAILED\r\n");
    expect(layer()).toBeUndefined();
  });

  test("a stream that cannot be reached is refused, and the old source stays under the new settings", async () => {
    world.serverIsDown = true;
    const replies = await talk("PLAY 1-10 red", "PLAY 1-10 rtmp://flaky/live", "MIXER 1-10 OPACITY 0.5");
    expect(replies).toBe("202 PLAY OK\r\n404 PLAY FAILED\r\n202 MIXER OK\r\n");
    expect(layer()).toMatchObject({ source: { color: "red" }, opacity: 0.5 });
  });

  test("SWAP exchanges what layers play, and with TRANSFORMS their settings too", async () => {
    await send("PLAY 1-10 clip LOOP", "PLAY 1-20 red", "MIXER 1-10 OPACITY 0.5");
    const [channel] = world.channels;
    const { input } = channel.layers.get("10");
    await send("SWAP 1-10 1-20");
    expect([layer(10), layer(20)]).toMatchObject([
      { source: { color: "red" }, opacity: 0.5, z: 10 },
      { source: { url: "clip.mp4" }, opacity: 1, z: 20 },
    ]);
    expect([...channel.layers.values()].find(({ placement }) => placement.z === 20).input).toBe(input);
    await send("SWAP 1 2 TRANSFORMS");
    expect(service.scene().channels[1].layers).toEqual({});
    expect([layer(10, 2).opacity, layer(20, 2).source.url]).toEqual([0.5, "clip.mp4"]);
  });
});

test.each([
  ...["PLAY", "LOAD", "PAUSE", "RESUME", "STOP", "CLEAR"].map((verb) => [`${verb} 1-5`, `202 ${verb} OK`]),
  ["CALL 1-5 SEEK 10", "202 CALL OK"],
  ["CG 1-5 PLAY 1", "202 CG OK"],
  ["CG 1-5 CLEAR", "202 CG OK"],
  ...["STOP", "NEXT", "REMOVE", "UPDATE", "INVOKE"].map((verb) => [`CG 1-5 ${verb} 1 x`, `403 CG ${verb} FAILED`]),
  ["MIXER 1 COMMIT", "202 MIXER OK"],
  ["REMOVE 1-5", "404 REMOVE FAILED"],
])("on an empty layer, %s is answered as CasparCG does", async (line, reply) => {
  expect(await talk(line)).toBe(`${reply}\r\n`);
  expect(layer(5)).toBeUndefined();
});

test("what cannot be carried out is refused with its cause, and changes nothing", async () => {
  await send("PLAY 1-10 clip", "CG 1-20 ADD 1 strap 1");
  const before = service.scene();
  for (const [line, code, cause] of [
    ["PLAY 1-10 clip SEEK -1", 403, "count of frames"],
    ["PLAY 1-10 clip IN 20 OUT 10", 403, "start"],
    ['PLAY 1-10 clip VF "hflip"', 403, "VF hflip"],
    ["PLAY 1-10 clip STING nothing", 404, "nothing"],
    ["PLAY 1-10 DECKLINK DEVICE 1", 403, "DeckLink"],
    ["PLAY 1-10 route://2-10", 403, "one layer"],
    ["PLAY 1-10 route://1", 403, "circle"],
    ["PLAY 1-10 route://9", 403, "no channel"],
    ["LOADBG 1-10 rtmp://broken/live", 404, "never work"],
    ["PAUSE 1-20", 403, "only a clip"],
    ["CALL 1-10 SPEED 2", 403, "SPEED"],
    ["SWAP 1-10 2", 403, "two layers"],
    ["MIXER 1-10 ROTATION 90", 403, "ROTATION other than 0"],
    ["MIXER 1-10 BLEND add", 403, "BLEND"],
    ["MIXER 1-10 CHROMA green 0.1 0.2 0.1", 403, "CHROMA"],
    ["MIXER 1-10 OPACITY 7 DEFER", 403, "1"],
    ["MIXER 1 MASTERVOLUME -1", 403, "0"],
    ["ADD 1 FILE ../up.mp4", 403, "outside the output folder"],
    [`ADD 1 IMAGE ${media}/picture`, 403, "outside the output folder"],
    ["ADD 1 STREAM file:///up.ts", 403, "udp, srt"],
    ["ADD 1 FILE a.mov -codec:v dnxhd", 403, "dnxhd"],
    ["ADD 1 FILE a.mp4 -format mxf", 403, "mxf"],
    ["ADD 1 DECKLINK 1", 403, "DECKLINK"],
    ["DATA STORE ../up x", 403, "relative path"],
    ["OSC SUBSCRIBE 70000", 403, "port"],
  ]) {
    expect(await talk(line), line).toMatch(new RegExp(`^${code} [A-Z ]+ FAILED\r\n$`));
    expect(warnings.at(-1), line).toContain(cause);
  }
  expect(service.scene()).toEqual(before);
});

describe("the mixer", () => {
  test("does not lend the master volume's fade to a cut on the same frame", async () => {
    await send("PLAY 1-10 red", "MIXER 1 MASTERVOLUME 0 50 DEFER", "MIXER 1-10 OPACITY 0 DEFER", "MIXER 1 COMMIT");
    expect(commits.at(-1)).toMatchObject([{ layer: "10", transition: { duration: 0 } }]);
  });

  test("takes the values with which the CasparCG Client and casparcg-state reset a layer", async () => {
    await send("PLAY 1-10 red");
    const before = layer();
    const resets = [
      ...["MIPMAP 0", "KEYER 0 ", "BLEND Normal", "CHROMA None 0 0 0", "CHROMA 0 0 0 0 0 0 0 0 false", "INVERT 0"],
      ...["BRIGHTNESS 1 ", "CONTRAST 1 12 Linear", "SATURATION 1.0 DEFER", "ROTATION 0", "LEVELS 0 1 1 0 1"],
      ...["PERSPECTIVE 0 0 1 0 1 1 0 1", "CROP 0 0 1 1", "CROP 0 0 0 0", "CLIP 0 0 1 1", "OPACITY 1 LINEAR"],
    ];
    await send(...resets.map((words) => `MIXER 1-10 ${words}`), "MIXER 1 STRAIGHT_ALPHA_OUTPUT 0", "MIXER 1 COMMIT");
    expect(layer()).toEqual(before);
    expect(await send("MIXER 1-10 LEVELS", "MIXER 1-10 BLEND")).toEqual(["0 1 1 0 1", "normal"]);
  });

  test("places, crops and masks, and answers with what it was given", async () => {
    const given = { FILL: "0.5 0.5 0.333 0.5", ANCHOR: "0.5 0.5", CROP: "0.25 0 0.5 0.75", CLIP: "0 0.5 0.5 0.5" };
    await send(...Object.entries(given).map((words) => `MIXER 1-10 ${words.join(" ")}`), "PLAY 1-10 red");
    expect(layer()).toMatchObject({
      box: { x: 67, y: 25, width: 67, height: 50 },
      crop: { left: 0.25, top: 0, right: 0.5, bottom: 0.25 },
      mask: { x: 0, y: 50, width: 100, height: 50 },
    });
    expect(await send(...Object.keys(given).map((name) => `MIXER 1-10 ${name}`))).toEqual(Object.values(given));
    expect(await send("MIXER 1 CLEAR", "MIXER 1-10 ANCHOR", "MIXER 1-10 CROP")).toEqual(["0 0", "0 0 1 1"]);
    expect(await send("MIXER 1 GRID 2", "MIXER 1-4 FILL")).toEqual(["0.5 0.5 0.5 0.5"]);
    expect(await send("MIXER 1 MASTERVOLUME 0.5", "MIXER 1 MASTERVOLUME")).toEqual(["0.5"]);
    expect(service.scene().channels[1].volume).toBe(0.5);
  });

  test("a FILL right behind a PLAY is there on the clip's first frame, which keeps its transition", async () => {
    await send("PLAY 1-10 clip MIX 5", "MIXER 1-10 FILL 0 0 0.5 0.5", "MIXER 1-10 OPACITY 0.5");
    expect(commits).toMatchObject([
      [{ placement: { box: { width: 100 }, opacity: 0.5 }, transition: { duration: 0.2 } }],
    ]);
  });

  test("a move starts from the value set just before it, and is answered as it begins", async () => {
    await send("PLAY 1-10 red");
    commits = [];
    await send("MIXER 1-10 VOLUME 0.5", "MIXER 1-10 OPACITY 0", "MIXER 1-10 OPACITY 1 1500");
    expect(commits.slice(-2).map(([{ placement, transition }]) => [placement.opacity, transition?.duration])).toEqual([
      [0, undefined],
      [1, 60],
    ]);
  });

  test("DEFER waits for COMMIT, from any connection, and each layer keeps its own duration", async () => {
    await send("PLAY 1-10 red", "PLAY 1-20 blue");
    commits = [];
    await send("MIXER 1-10 OPACITY 0 25 Linear DEFER", "MIXER 1-20 FILL 0 0 0.5 0.5 DEFER");
    expect([commits, layer().opacity]).toEqual([[], 1]);
    await send("MIXER 1 COMMIT");
    expect(commits).toMatchObject([
      [
        { layer: "10", transition: { duration: 1 } },
        { layer: "20", transition: undefined },
      ],
    ]);
  });
});

describe("a batch", () => {
  test("lands in one commit, however long its sources take to open", async () => {
    await send("PLAY 1-1 red", "PLAY 1-2 blue");
    commits = [];
    const lines = ["CLEAR 1-1", "MIXER 1-2 OPACITY 0.5", "PLAY 1-10 clip PUSH 5", "CG 1-20 ADD 1 strap 1"];
    const replies = ["CLEAR", "MIXER", "PLAY", "CG", "COMMIT"].map((verb) => `202 ${verb} OK\r\n`);
    expect(await talk("BEGIN", ...lines, "COMMIT")).toBe(replies.join(""));
    expect(commits.map((changes) => changes.map((change) => change.layer))).toEqual([["1", "2", "10", "20"]]);
  });

  test("goes on air without the commands that fail", async () => {
    const lines = ["REQ a PLAY 1-1 gone", "REQ b PLAY 1-2 rtmp://broken/live", "REQ c PLAY 1-3 red"];
    expect((await talk("REQ x BEGIN", ...lines, "COMMIT")).split("\r\n")).toEqual([
      ...["RES a 404 PLAY FAILED", "RES b 404 PLAY FAILED", "RES c 202 PLAY OK", "RES x 202 COMMIT PARTIAL", ""],
    ]);
    expect(Object.keys(service.scene().channels[1].layers)).toEqual(["3"]);
  });

  test("does nothing if it is discarded, left open or endless", async () => {
    expect(await talk("BEGIN", "PLAY 1-10 red", "DISCARD", "COMMIT")).toBe("400 ERROR\r\nCOMMIT\r\n");
    expect(await talk("BEGIN", "PLAY 1-10 red", "BEGIN")).toBe("400 ERROR\r\nBEGIN\r\n");
    expect(await talk("BEGIN", ...Array(1025).fill("PLAY 1-10 red"), "COMMIT").catch(() => "")).toBe("");
    expect(layer()).toBeUndefined();
  });
});

test("a dataset is found in any case, and stands in for a template's data", async () => {
  const lines = ['DATA STORE News/Ünï "<a>\\n</a>"', 'DATA STORE b {"f0": "x y"}', "CG 1-20 ADD 1 strap 0 NEWS/üNÏ"];
  expect(await talk(...lines, "DATA LIST news", "DATA RETRIEVE B")).toBe(
    "202 DATA STORE OK\r\n202 DATA STORE OK\r\n202 CG OK\r\n200 DATA LIST OK\r\nNEWS/ÜNÏ\r\n\r\n" +
      '201 DATA RETRIEVE OK\r\n{"f0": "x y"}\r\n',
  );
  expect(layer(20).source.data).toBe("<a>\n</a>");
  await send("CG 1-20 UPDATE 1 b");
  expect(layer(20).source.data).toBe('{"f0": "x y"}');
  expect(await talk("DATA REMOVE B", "DATA RETRIEVE b")).toBe("202 DATA REMOVE OK\r\n404 DATA RETRIEVE FAILED\r\n");
});

test("datasets share a folder whose name was given in two cases", async () => {
  expect(await send("DATA STORE news/a x", "DATA STORE NEWS/b y", "DATA RETRIEVE NEWS/A")).toEqual(["x"]);
});

test("the CasparCG Client's preview becomes an output to its own address", async () => {
  const url = "udp://<client_ip_address>:9250";
  const options = "-format mpegts -codec:v libx264 -crf:v 25 -tune:v zerolatency -preset:v ultrafast";
  const filters = '-filter:v alphaextract,format=pix_fmts=yuv422p,scale=288:162  -filter:a "pan=stereo|c0=FL|c1=FR"';
  await send(`ADD 1 STREAM ${url} ${options} ${filters}`, "ADD 1-700 STREAM rtmp://good/live/key -b:v 2.5M -g 50");
  expect(service.scene().channels[1].outputs).toEqual({
    100000: {
      ...{ type: "udp", url: "udp://127.0.0.1:9250", picture: "key" },
      video: { codec: "h264", preset: "ultrafast", width: 288, height: 162 },
    },
    700: { type: "rtmp", url: "rtmp://good/live/key", video: { bitrate: 2500, keyframeInterval: 2 } },
  });
  expect(await talk("INFO 1", "INFO CONFIG")).not.toContain("live/key");
  await send(`REMOVE 1 STREAM ${url}`, "REMOVE 1-700 FILE");
  expect(service.scene().channels[1].outputs).toEqual({});
});

test("OSC tells of a clip and the sound while a controller is connected, and stops with it", async () => {
  const receiver = createSocket("udp4").bind(0, "127.0.0.1");
  await once(receiver, "listening");
  const heard = {};
  receiver.on("message", (packet) => {
    for (const { address, args } of fromBuffer(packet).elements)
      heard[address] = args.map(({ type, value }) => [type, value]);
  });
  const hear = async (check: () => unknown) => {
    while (!check()) await finish(once(receiver, "message"));
  };
  server.close();
  await open(receiver.address().port);
  const controller = dial();
  await send("LOAD 1-10 clip SEEK 25", "LOADBG 1-10 sting");
  const sockets = () => process.getActiveResourcesInfo().filter((kind) => kind === "UDPWrap").length;

  const at = "/channel/1/stage/layer/10";
  await hear(() => heard[`${at}/background/file/time`] && heard["/channel/1/mixer/audio/volume"][0][1] > 0);
  const floats = (...values: number[]) => values.map((value) => ["float", value]);
  expect(heard).toMatchObject({
    "/channel/1/framerate": [25, 1].map((value) => ["integer", value]),
    "/channel/1/mixer/audio/volume": [1076291388, 0, 0, 0, 0, 0, 0, 0].map((value) => ["integer", value]),
    [`${at}/foreground/file/name`]: [["string", "clip.mp4"]],
    [`${at}/foreground/file/time`]: floats(1, 2),
    [`${at}/foreground/file/clip`]: floats(1, 1),
    [`${at}/foreground/paused`]: [["true", true]],
    [`${at}/foreground/loop`]: [["false", false]],
  });
  controller.write("CLEAR ALL\r\n");
  await hear(() => heard[`${at}/foreground/producer`][0][1] === "empty");

  controller.destroy();
  receiver.close();
  while (sockets() > 0) await finish(turn());
  await world.clock.run(1);
  meterings = 0;
  await world.clock.run(5);
  expect(meterings).toBe(0);
});
