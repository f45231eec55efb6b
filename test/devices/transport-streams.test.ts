import { readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as pause } from "node:timers/promises";
import { beforeAll, expect, test } from "vitest";
import { openChannel, startProgram } from "../outputs/rig.ts";
import { analyse, framesOf, packetsOf } from "../outputs/transport-stream.ts";
import { receiveUdp } from "../outputs/udp-receiver.ts";
import { ffmpeg, words } from "../support/ffmpeg.ts";
import { freePort } from "../support/ports.ts";
import { until } from "../support/until.ts";
import { startWebkeyer, type Webkeyer } from "../support/webkeyer.ts";

const BITRATE = 400;
const CBR = { bitrate: BITRATE, rateControl: "cbr" };
const STREAMS = {
  plain: { video: { bitrate: BITRATE } },
  tight: { muxRate: 746, video: { bitrate: BITRATE } },
  constant: { muxRate: 800, video: CBR },
  roomy: { muxRate: 5000, video: CBR, audio: { bitrate: 384 } },
  fitted: { muxRate: 500, video: { codec: "h265", rateControl: "cbr" } },
};
const captures: Record<string, Buffer> = {};
let service: Webkeyer;
let plain: Awaited<ReturnType<typeof receiveUdp>>;
let resumed: { at: number; count: number };
let hasDropped: boolean;

function channelProcess() {
  const children = readFileSync(`/proc/${service.pid}/task/${service.pid}/children`, "utf8").match(/\d+/g);
  return Number(children.find((pid) => readFileSync(`/proc/${pid}/cmdline`, "utf8").includes("channel")));
}

// A picture that goes from still to noise and back makes the largest frames that an encoder's buffer allows.
beforeAll(async () => {
  service = await startWebkeyer();
  const picture = "smptebars=s=320x180:r=25:d=2,noise=alls=30:allf=t:enable=gte(t\\,1.2)";
  const inputs = words(`-f lavfi -i ${picture} -f lavfi -i anoisesrc=d=2:r=48000 -preset ultrafast`);
  await ffmpeg(...inputs, join(service.media, "noise.mp4"));
  const layers = { clip: { source: { type: "media", url: "noise.mp4", loop: true } } };
  const channel = await openChannel(service, "main", { fps: 25, layers });
  const receivers = Object.fromEntries(
    await Promise.all(Object.keys(STREAMS).map(async (id) => [id, await receiveUdp()])),
  );
  plain = receivers.plain;
  const [srt, path] = [`srt://127.0.0.1:${await freePort()}?latency=1000`, join(service.data, "srt.ts")];
  await channel.add("srt", { type: "srt", url: `${srt}&mode=listener`, ...STREAMS.constant });
  const caller = startProgram(
    "gst-launch-1.0",
    words(`-q srtsrc uri=${srt} ! filesink buffer-mode=2 location=${path}`),
  );
  await Promise.all(
    Object.entries(STREAMS).map(([id, settings]) =>
      channel.add(id, { type: "udp", url: receivers[id].url, ...settings }),
    ),
  );
  await channel.runs(75);
  const pid = channelProcess();
  process.kill(pid, "SIGSTOP");
  await pause(800);
  // What is still in the socket was sent before the stall.
  for (resumed = undefined; resumed?.count !== plain.datagrams.length; await pause(1).then(() => pause(1))) {
    resumed = { at: performance.now() / 1000, count: plain.datagrams.length };
  }
  process.kill(pid, "SIGCONT");
  await channel.runs(75);
  await until(
    () => statSync(path).size > 200_000 && Object.values(receivers).every((each) => each.datagrams.length > 200),
  );
  await caller.stop();
  hasDropped = await channel.hasDropped();
  await channel.close();
  for (const [id, receiver] of Object.entries(receivers)) captures[id] = receiver.capture();
  captures.srt = readFileSync(path);
});

test.for(Object.entries({ ...STREAMS, srt: STREAMS.constant }))(
  "the %s stream passes TR 101 290 and keeps its buffers, through a stall",
  async ([id, { muxRate }]) => {
    const report = analyse(captures[id], { muxRate, videoRate: BITRATE });
    // A machine that stalls for over a second skips pictures.
    const errors = report.errors.filter((name) => !(hasDropped && name === "2.5 PTS"));
    expect(errors, JSON.stringify(report)).toEqual([]);
    expect(report.seconds).toBeGreaterThan(0.4);
    if (muxRate) expect(report.rate).toBeCloseTo(muxRate, 2);
    const path = join(service.data, `${id}.ts`);
    writeFileSync(path, captures[id]);
    await ffmpeg("-xerror", "-i", path, ...words(`-t ${id === "srt" ? 0.5 : 9} -f null -`));
  },
);

test("a large frame is spread out on the stream's clock, in whole datagrams", () => {
  const packets = packetsOf(captures.plain);
  const clocks = packets.filter(({ pcr }) => pcr !== undefined);
  const rates = clocks.slice(1).map(({ index, pcr }, at) => {
    const from = clocks[at];
    return ((index - from.index) * 188 * 8) / 1000 / ((pcr - from.pcr) / 27e6);
  });
  const largest = Math.max(...framesOf(packets, 256).map((frame) => frame.packets.length));
  expect(largest * 188 * 8 * 25, "the largest frame, were it sent in its own time").toBeGreaterThan(5 * 1000 * BITRATE);
  // Twice the picture's rate, with tables, and with the sound that fills the receiver's buffer at the start.
  expect(Math.max(...rates.slice(3))).toBeLessThan(2 * BITRATE + 800);
  expect(new Set(plain.datagrams.map(({ bytes }) => bytes.length))).toEqual(new Set([1316]));
});

test("what a stall has held up does not leave in a burst", () => {
  const clocks = packetsOf(captures.plain).filter(({ index, pcr }) => pcr !== undefined && index >= 7 * resumed.count);
  expect(clocks.length).toBeGreaterThan(0);
  // A slow machine can only make a datagram later than this.
  for (const { index, pcr } of clocks) {
    const waited = plain.datagrams[Math.floor(index / 7)].at - resumed.at;
    expect((pcr - clocks[0].pcr) / 27e6).toBeLessThan(3 * waited + 0.2);
  }
});
