import { execFileSync } from "node:child_process";
import { createSocket } from "node:dgram";
import { once } from "node:events";
import { readFileSync, writeFileSync } from "node:fs";
import { connect } from "node:net";
import { join } from "node:path";
import { createServer } from "node:tls";
import { beforeAll, expect, test } from "vitest";
import { decodeFrames, ffmpeg, probe, words } from "../support/ffmpeg.ts";
import { freePort, startNginx } from "../support/nginx.ts";
import { expectColor } from "../support/picture.ts";
import { until } from "../support/until.ts";
import { startWebkeyer, type Webkeyer } from "../support/webkeyer.ts";
import { expectNoGaps, filesIn, ORANGE, openChannel } from "./rig.ts";

const SECRET = "a-very-secret-word";
const AT_ONCE = "?wait=false";
let service: Webkeyer;
let channel: Awaited<ReturnType<typeof openChannel>>;
let received = 0;

beforeAll(async () => {
  service = await startWebkeyer();
  channel = await openChannel(service, "main");
});

async function expectProgramme(path: string) {
  await expectNoGaps(path);
  expect((await probe(path)).audio).toMatchObject({ codec_name: "aac", sample_rate: "48000", channels: 2 });
  expectColor((await decodeFrames(path))[0].rgb(9, 9), ORANGE);
}

/** Keeps the stream from its very first frame, be that a keyframe or not. */
async function receive(url: string) {
  const path = join(service.data, `received-${received++}.ts`);
  await ffmpeg(...words("-analyzeduration 500000 -i"), url, ...words("-t 1 -c copy -copyinkf"), path);
  await expectProgramme(path);
}

function expectSecretKept(output: string) {
  expect(JSON.stringify([channel.heard(output, "output.state"), service.printed])).not.toContain(SECRET);
}

test.concurrent("RTMP waits for its server, and starts on a keyframe each time it comes back", async () => {
  const port = await freePort();
  await channel.put("rtmp", { type: "rtmp", url: `rtmp://127.0.0.1:${port}/live/${SECRET}` }, AT_ONCE);
  expect((await channel.reaches("rtmp", "retrying")).error).toMatch(/refused/);
  for (const _ of [1, 2]) {
    const nginx = await startNginx({ port, application: "record all;" });
    await channel.reaches("rtmp", "live");
    await channel.runs(45);
    await nginx.stop();
    await channel.reaches("rtmp", "retrying");
    await expectProgramme(filesIn(nginx.folder, /\.flv$/)[0]);
  }
  await channel.remove("rtmp");
  expectSecretKept("rtmp");
});

test.concurrent("RTMPS refuses an unknown certificate unless told not to", async () => {
  const pem = join(service.data, "server.pem");
  const request = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -subj /CN=localhost -keyout -";
  writeFileSync(pem, execFileSync("openssl", words(request), { stdio: "pipe" }));
  const nginx = await startNginx();
  const proxy = createServer({ key: readFileSync(pem), cert: readFileSync(pem) }, (client) => {
    const server = connect(nginx.port, "127.0.0.1");
    for (const [from, to] of [
      [client, server],
      [server, client],
    ])
      from.on("error", () => to.destroy()).pipe(to);
  });
  await once(proxy.listen(0, "127.0.0.1"), "listening");
  const settings = {
    type: "rtmp",
    url: `rtmps://127.0.0.1:${proxy.address().port}/live/safe`,
    video: { keyframeInterval: 0.5 },
  };
  await channel.put("rtmps", settings, AT_ONCE);
  expect((await channel.reaches("rtmps", "retrying")).error).toMatch(/certificate/i);
  await channel.add("rtmps", { ...settings, verifyCertificate: false });
  const copy = join(service.data, "rtmps.flv");
  await ffmpeg("-i", `${nginx.url}/safe`, ...words("-t 1 -c copy"), copy);
  await expectProgramme(copy);
  await channel.remove("rtmps");
  proxy.close();
});

test.concurrent("SRT calls until it is answered, and again after the receiver has gone", async () => {
  const address = `srt://127.0.0.1:${await freePort()}?passphrase=${SECRET}`;
  await channel.put("caller", { type: "srt", url: `${address}&streamid=#!::r=live,m=publish` }, AT_ONCE);
  for (const _ of [1, 2]) {
    await channel.reaches("caller", "retrying");
    await receive(`${address}&mode=listener`);
  }
  expect(channel.heard("caller", "output.state").filter(({ state }) => state === "live")).toHaveLength(2);
  await channel.remove("caller");
  expectSecretKept("caller");
});

test.concurrent("SRT listens, and each caller's stream starts on a keyframe", async () => {
  const address = `srt://127.0.0.1:${await freePort()}`;
  expect((await channel.add("listener", { type: "srt", url: `${address}?mode=listener` })).state).toBe("live");
  await receive(address);
  await channel.runs(30);
  await receive(address);
  await channel.remove("listener");
});

test.concurrent("UDP sends seven packets in each datagram, from a keyframe on", async () => {
  const socket = createSocket("udp4").bind(0, "127.0.0.1");
  await once(socket, "listening");
  const datagrams: Buffer[] = [];
  socket.on("message", (datagram) => datagrams.push(datagram));
  await channel.add("udp", { type: "udp", url: `udp://localhost:${socket.address().port}?ttl=1` });
  await until(() => datagrams.length > 30);
  await channel.remove("udp");
  socket.close();
  expect(new Set(datagrams.map(({ length }) => length))).toEqual(new Set([1316]));
  writeFileSync(join(service.data, "udp.ts"), Buffer.concat(datagrams));
  await expectProgramme(join(service.data, "udp.ts"));
});

test.concurrent.for([
  [{ out: true }, 409, /no output .* has scte35/],
  [{ out: false, duration: 30 }, 422, /only for a break/],
] as const)("the splice %j is refused", async ([splice, code, cause]) => {
  const { status, body } = await service.request("POST", `${channel.path}/splice`, splice);
  expect([status, body.detail]).toEqual([code, expect.stringMatching(cause)]);
});

test.concurrent.for([
  [{ type: "rtmp", url: "rtmp://127.0.0.1:1/live" }, /stream key/],
  [{ type: "rtmp", url: "rtmp://127.0.0.1:1/live/key", video: { codec: "vp9" } }, /cannot carry vp9/],
  [{ type: "srt", url: "srt://127.0.0.1:1?passphrase=short" }, /10 to 79/],
  [{ type: "srt", url: "srt://127.0.0.1:1?mode=server" }, /caller, listener/],
  [{ type: "udp", url: "udp://127.0.0.1" }, /port/],
  [{ type: "udp", url: "udp://127.0.0.1:1", muxRate: 4000, video: { bitrate: 4000 } }, /cannot hold .* need 44\d\d/],
  [{ type: "srt", url: "srt://127.0.0.1:1", video: { interlaced: true } }, /50, 59.94 or 60, not 30/],
  [{ type: "file", path: "a.webm", video: { rateControl: "cbr" } }, /vp9 cannot be padded/],
  [{ type: "file", path: "a.mp4", scte35: true }, /MP4 cannot carry SCTE-35/],
  [{ type: "hls", renditions: [{ height: 90 }, { width: 160 }] }, /same settings as rendition 0/],
  [{ type: "hls", renditions: [{}, { codec: "vp9" }] }, /HLS cannot carry vp9/],
] as const)("%j is refused", async ([settings, cause], { task }) => {
  const { status, body } = await channel.put(`bad${task.id.slice(-3)}`, settings);
  expect([status, body.detail]).toEqual([422, expect.stringMatching(cause)]);
});
