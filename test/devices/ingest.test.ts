// RTMP publishers, and what a layer shows while they come and go.

import { createHash } from "node:crypto";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { connect, createServer } from "node:net";
import { join } from "node:path";
import { beforeAll, expect, test } from "vitest";
import { packageRoot } from "../../src/base/paths.ts";
import { colorAt, html, namesOf, runsOf, serve } from "../service/rig.ts";
import { background, type Channel, hears, makeStreamClip, openChannel, sendClip, showsColor } from "../sources/rig.ts";
import { HANDSHAKE, message, opening, publishFlv } from "../sources/rtmp-sender.ts";
import { decodeAudio, decodeFrames, ffmpeg, makeClip, peakOf, words } from "../support/ffmpeg.ts";
import { scratchFolder } from "../support/folders.ts";
import { freePort, startNginx } from "../support/nginx.ts";
import { expectColor } from "../support/picture.ts";
import { measureSync } from "../support/sync.ts";
import { until } from "../support/until.ts";
import { startWebkeyer, type Webkeyer } from "../support/webkeyer.ts";

const [RED, LIME, WHITE] = [
  [255, 0, 0],
  [0, 255, 0],
  [255, 255, 255],
];
const STANDBY = { type: "color", color: "white" };
const folder = scratchFolder();
const [red, lime] = ["red.mp4", "lime.flv"].map((name) => join(folder, name));
let webkeyer: Webkeyer;

beforeAll(async () => {
  webkeyer = await startWebkeyer();
  await makeStreamClip(red, "red", "320x180");
  const inputs = "-f lavfi -i color=lime:s=160x90:r=15 -f lavfi -i aevalsrc=0.3*sin(1000*PI*t):s=22050";
  await ffmpeg(...words(`${inputs} -t 20 -c:v flv -g 15 -c:a mp3`), lime);
});

/** A channel whose layer waits for a publisher. Its `url` has the key in it. */
async function openIngest(key: string, more: object = { fallback: STANDBY }) {
  const channel = await openChannel(webkeyer);
  const { status } = await channel.show({ type: "ingest", key }, more);
  expect(status).toMatchObject({ state: "retrying", error: "waiting for a publisher", fallback: true });
  return { ...channel, server: status.rtmpUrl, url: `${status.rtmpUrl}/${key}` };
}

const refusalOf = (url: string, options = "-c copy") =>
  ffmpeg("-re", "-i", red, ...words(`${options} -f flv`), url).then(String, ({ stderr }) => String(stderr));
const colorsIn = async (path: string) => namesOf(runsOf((await decodeFrames(path)).map((frame) => colorAt(frame))));
const processesOf = async (service: Webkeyer) => (await service.request("GET", "/metrics")).body;
const showsFallback = (channel: Channel) => until(async () => (await channel.status()).fallback);

test("publishers follow each other in other sizes, rates and codecs, with the fallback between them", async () => {
  expect(await processesOf(webkeyer)).not.toContain("gateway");
  const channel = await openIngest("hush-first");
  const recording = await channel.record(async () => {
    for (const [clip, color, level] of [
      [red, RED, 0.125],
      [lime, LIME, 0.3],
    ] as const) {
      const sender = sendClip(clip, `-f flv ${channel.url}`);
      await showsColor(channel, [...color]);
      await hears(channel, [level, level]);
      expect(await channel.status()).toMatchObject({ publisher: "rtmp", fallback: false });
      await sender.stop();
      await showsFallback(channel);
    }
    await channel.runs(0.3);
  });
  expect(await colorsIn(recording)).toEqual(["white", "red", "white", "lime", "white"]);
  const aired = await webkeyer.ok("GET", `/v1/as-run?channel=${channel.id}`);
  expect(aired.map(({ type }) => type)).toEqual(["color", "ingest", "color", "ingest", "color"]);
  expect(JSON.stringify([aired, channel.events, webkeyer.printed])).not.toContain("hush-");
  expect(await processesOf(webkeyer)).toContain("gateway");
  await channel.close();
  await until(async () => !(await processesOf(webkeyer)).includes("gateway"));
});

test("a wrong key and a second publisher are refused, and one that has frozen gives up its place", async () => {
  const channel = await openIngest("hush-second");
  expect(await refusalOf(`${channel.server}/hush-wrong`)).toContain("the stream key is wrong");
  expect(await refusalOf(channel.url.replace("/live/", "/other/"))).toContain("must end in /live");
  const first = sendClip(red, `-f flv ${channel.url}`);
  await showsColor(channel, RED);
  expect(await refusalOf(channel.url)).toContain("another publisher has this stream key");

  first.child.kill("SIGSTOP");
  await showsFallback(channel);
  expect((await channel.status()).publisher).toBe("rtmp");
  first.child.kill("SIGCONT");
  await showsColor(channel, RED);

  first.child.kill("SIGSTOP");
  await channel.runs(3);
  const second = sendClip(lime, `-f flv ${channel.url}`);
  await showsColor(channel, LIME);
  expect(JSON.stringify(webkeyer.printed)).toContain("publisher refused");
  expect(JSON.stringify([channel.events, webkeyer.printed])).not.toContain("hush-");
  await Promise.all([first.stop(), second.stop(), channel.close()]);
});

test("connections that send rubbish or nothing are dropped, and cost a publisher nothing", async () => {
  const channel = await openIngest("hush-third");
  const sender = sendClip(red, `-f flv ${channel.url}`);
  await showsColor(channel, RED);
  const port = Number(new URL(channel.server).port);
  const dropped = (...parts: (string | Buffer)[]) => {
    const socket = connect(port, "127.0.0.1").on("error", () => {});
    for (const part of parts) socket.write(part);
    return new Promise((resolve) => socket.resume().on("close", resolve));
  };
  let seed = 0;
  const noise = () => createHash("shake128", { outputLength: 3000 }).update(`${++seed}`).digest();
  await Promise.all([
    dropped("GET / HTTP/1.1\r\n\r\n"),
    dropped(HANDSHAKE, message(1, Buffer.alloc(4)), noise()),
    dropped(HANDSHAKE, Buffer.from([3, 0, 0, 0, 255, 255, 255, 20, 0, 0, 0, 0])),
    ...Array.from({ length: 20 }, () => dropped(HANDSHAKE, noise())),
    ...Array.from({ length: 20 }, () => dropped(HANDSHAKE, message(20, noise().subarray(0, 100)))),
  ]);
  // The oldest make room at once, and the rest run out of time.
  const idle = Array.from({ length: 60 }, () => dropped());
  await Promise.all(idle);
  const aired = await webkeyer.ok("GET", `/v1/as-run?channel=${channel.id}`);
  expect(aired.map(({ type, end }) => [type, Boolean(end)])).toEqual([
    ["color", true],
    ["ingest", false],
  ]);

  await sender.stop();
  await showsFallback(channel);
  await dropped(opening(channel.server, "hush-third"), message(9, Buffer.from("\x90hvc1", "latin1")));
  await until(async () => /cannot bring here: send H\.264/.test((await channel.status()).error));
  await channel.close();
});

test("a publisher stays through its channel's crash, and the gateway comes back from its own", async () => {
  const port = await freePort();
  const squatter = createServer().listen(port, "127.0.0.1");
  await once(squatter, "listening");
  const own = await startWebkeyer({ args: ["--rtmp-port", String(port)] });
  const channel = await openChannel(own);
  const { status } = await channel.show({ type: "ingest", key: "hush-fourth" }, { fallback: STANDBY });
  expect(status.error).toMatch(/RTMP cannot listen on 127.0.0.1:\d+: the port is in use.*--rtmp-port/);
  squatter.close();
  const kill = (entry: string) => {
    const children = readFileSync(`/proc/${own.pid}/task/${own.pid}/children`, "utf8").match(/\d+/g);
    process.kill(
      Number(children.find((pid) => readFileSync(`/proc/${pid}/cmdline`, "utf8").includes(entry))),
      "SIGKILL",
    );
  };
  const publish = async (clip: string) =>
    sendClip(clip, `-f flv ${await until(async () => (await channel.status()).rtmpUrl)}/hush-fourth`);
  await publish(red);
  await showsColor(channel, RED);
  kill("channel.js");
  await until(async () => (await own.ok("GET", `/v1/channels/${channel.id}`)).status.restarts === 1);
  await showsColor(channel, RED);
  kill("gateway.js");
  await showsColor(channel, WHITE);
  await publish(lime);
  await showsColor(channel, LIME);
  expect(await own.stop()).toBe(0);
});

test("a page gives way to its fallback when it crashes or removes itself, but not when only its reload fails", async () => {
  let status = 200;
  const origin = await serve((_, response) =>
    response.writeHead(status, { "content-type": "text/html" }).end(html("red")),
  );
  const channel = await openChannel(webkeyer);
  const post = (action: string, body?: object) =>
    webkeyer.request("POST", `/v1/channels/${channel.id}/layers/l/${action}`, body);
  await channel.show(`${origin}/`, { fallback: STANDBY });
  const recording = await channel.record(async () => {
    status = 503;
    expect((await post("reload")).status).toBe(503);
    await channel.runs(0.3);
    expect(await channel.status()).toMatchObject({ state: "retrying", fallback: false });
    status = 200;
    process.kill((await channel.reaches("live")).pid, "SIGKILL");
    await showsFallback(channel);
    await showsColor(channel, RED);
    await post("eval", { script: "window.remove()" });
    await showsFallback(channel);
    await channel.runs(0.5);
  });
  expect(await colorsIn(recording)).toEqual(["red", "white", "red", "white"]);
  await channel.close();
});

// In twenty seconds 100 ppm is too little to see. A clock that is twenty times worse shows that it is followed.
test.concurrent.for([100, -100, 2000, -2000])(
  "stamps that pass 32 bits, on a clock that is %d ppm fast, keep picture and sound together and unbroken",
  async (ppm) => {
    const clip = await makeClip(join(folder, `marks${ppm}.flv`), {
      video: "color=black:s=64x36:r=30,drawbox=c=white:t=fill:enable='between(mod(n,30),6,8)'",
      audio: "aevalsrc='(0.04+0.4*between(mod(t,1),0.2,0.3))*sin(2*PI*500*t)':s=48000",
      seconds: 26,
    });
    const channel = await openIngest(`clock${ppm}`, { fallback: { type: "color", color: "black" } });
    const sent = publishFlv(clip, channel.server, `clock${ppm}`, { firstStamp: 2 ** 32 - 12_000, ppm });
    await channel.reaches("live");
    const recording = await channel.record(() => channel.runs(18));
    await sent;
    await channel.close();

    const marks = await measureSync(recording);
    const beeps = marks.slice(1, -1).map(({ time, offset }) => time + offset);
    expect(beeps.length).toBeGreaterThan(14);
    for (const { offset } of marks.slice(1, -1)) expect(Math.abs(offset)).toBeLessThan(0.04);
    for (const [n, beep] of beeps.slice(1).entries()) expect(beep - beeps[n], `${beeps}`).toBeCloseTo(1, 2);
    const gained = beeps.length - 1 - (beeps.at(-1) - beeps[0]);
    if (Math.abs(ppm) > 100) expect(gained * Math.sign(ppm)).toBeGreaterThan(0.003);
    // Between the beeps, a tone that had lost or gained whole samples would bend sharply.
    const sound = await decodeAudio(recording);
    for (const beep of beeps) {
      const quiet = sound.subarray((beep + 0.25) * 48_000, (beep + 0.85) * 48_000);
      expect(peakOf(quiet.subarray(2).map((sample, n) => sample - 2 * quiet[n + 1] + quiet[n]))).toBeLessThan(0.002);
    }
  },
);

test("the manual's recipe: a publisher in, graphics on top, a loop while it is away, and a stream out", async () => {
  const [nginx, port] = [await startNginx(), await freePort()];
  const manual = readFileSync(join(packageRoot, "docs/live.md"), "utf8");
  const [, scene] = /^```yml\n(channels:.*?)^```/ms.exec(manual);
  const media = scratchFolder();
  await makeClip(join(media, "promo.mp4"), { video: "color=lime:s=320x180:r=30", seconds: 1 });
  const args = ["--rtmp-port", String(port), "--media", media, "--media", join(packageRoot, "examples")];
  const own = await startWebkeyer({ args });
  const body = scene
    .replace(/rtmp:\/\/\S+\/app/, nginx.url)
    .replace("1280", "640")
    .replace("720", "360");
  expect((await fetch(`${own.url}/v1/scene`, { method: "PUT", body })).status).toBe(200);
  const receives = (color: number[]) =>
    until(async () => {
      // A player gets sound at once, and picture only from the next keyframe, so this counts frames and not seconds.
      await ffmpeg("-i", `${nginx.url}/stream-key`, ...words("-an -frames:v 1 -c copy"), join(media, "received.flv"));
      const [frame] = await decodeFrames(join(media, "received.flv"));
      expectColor(frame.rgb(320, 60), color, 12);
      expectColor(frame.rgb(13, 331), [255, 184, 28], 20);
      return true;
    });
  await receives(LIME);
  const [, command] = /^ffmpeg (.*)$/m.exec(manual);
  const publisher = background("ffmpeg", words(command.replace("show.mp4", red).replace("1935", String(port))));
  await receives(RED);
  await publisher.stop();
  await receives(LIME);
  await own.stop();
});
