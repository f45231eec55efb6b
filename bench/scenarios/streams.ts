import { sleep } from "../../src/base/time.ts";
import type { ChannelInput } from "../../src/scene/channel.ts";
import type { OutputOf } from "../../src/scene/output.ts";
import { analyse, framesOf, packetsOf } from "../../test/outputs/transport-stream.ts";
import { receiveUdp } from "../../test/outputs/udp-receiver.ts";
import type { Bench, Scenario } from "../support/bench.ts";

type Datagrams = { bytes: Buffer; at: number }[];

const SECONDS = 10;
const BITRATE = 6000;
const MUX_RATE = 7000;
const VIDEO_PID = 256;

/** Mbit/s in the busiest stretch of so many seconds. */
function peakRate(datagrams: Datagrams, seconds: number): number {
  let [first, most] = [0, 0];
  for (const [last, { at }] of datagrams.entries()) {
    while (datagrams[first].at <= at - seconds) first++;
    most = Math.max(most, last - first + 1);
  }
  return (most * 1316 * 8) / seconds / 1e6;
}

/** Milliseconds by which 99% of PCRs arrive after the one that was earliest for its time. */
function jitterOf(datagrams: Datagrams): number {
  const delays = datagrams
    .flatMap(({ bytes, at }) => packetsOf(bytes).flatMap(({ pcr }) => (pcr === undefined ? [] : at - pcr / 27e6)))
    .sort((a, b) => a - b);
  return 1000 * (delays[Math.floor(0.99 * delays.length)] - delays[0]);
}

async function measure(
  bench: Bench,
  title: string,
  channel: ChannelInput,
  output: Partial<OutputOf<"udp">>,
): Promise<void> {
  const receiver = await receiveUdp();
  const outputs = { udp: { type: "udp", url: receiver.url, ...output } } as const;
  await bench.onAir({ ...channel, outputs }, async () => {
    await sleep(3);
    receiver.datagrams.length = 0;
    await sleep(SECONDS);
    receiver.close();
  });
  const { datagrams } = receiver;
  const { errors, pcrInterval, video } = analyse(receiver.capture(), { muxRate: output.muxRate, videoRate: BITRATE });
  console.log(`  ${title}: pictures lead by up to ${video.mostLead.toFixed(2)} s. ${errors.join("; ")}`);
  bench.judge("errors of TR 101 290's first two priorities and of buffers", errors.length, { atMost: 0 });
  bench.judge("the longest between PCRs", 1000 * pcrInterval, { atMost: 40 }, " ms");
  bench.judge("PCR arrival jitter, p99", jitterOf(datagrams), { atMost: 20 }, " ms");
  const limit = output.muxRate ? 1.3 * MUX_RATE : 2.5 * BITRATE;
  // Over less, this would measure how evenly our own process reads its socket.
  bench.judge("the busiest 100 ms", peakRate(datagrams, 0.1), { atMost: limit / 1000 }, " Mbit/s");
  if (output.video?.rateControl !== "cbr") return;
  const frames = framesOf(packetsOf(receiver.capture()), VIDEO_PID).slice(0, -1);
  const bytes = frames
    .slice(1)
    .flatMap(({ packets }) => packets)
    .reduce((sum, { payload }) => sum + payload.length, 0);
  const rate = bytes / 125 / ((frames.at(-1).dts - frames[0].dts) / 90_000);
  bench.judge("the picture's distance from its bit rate", 100 * Math.abs(rate / BITRATE - 1), { atMost: 3 }, "%");
}

/** What UDP's receiver sees on the wire, which a test cannot judge on a machine that stalls. */
export const streams: Record<string, Scenario> = {
  pacing: (bench) => measure(bench, "1080p30, vbr", { layers: { clip: bench.clipLayer } }, {}),
  "mux-rate": (bench) =>
    measure(
      bench,
      `1080i50, cbr in ${MUX_RATE} kbit/s`,
      { fps: 50, layers: { clip: bench.clipLayer } },
      { muxRate: MUX_RATE, video: { bitrate: BITRATE, rateControl: "cbr", interlaced: true } },
    ),
};
