import { spawn } from "node:child_process";
import { once } from "node:events";
import { createInterface } from "node:readline";
import { monotonicNow, sleep } from "../../src/base/time.ts";
import { launchPeerBrowser, openPeerPage } from "../../test/support/webrtc-browser.ts";
import { type Bench, HLS, type Scenario } from "../support/bench.ts";
import { percentile } from "../support/measure.ts";
import type { Served } from "../support/service.ts";
import { page } from "./cpu.ts";

const UPDATES = 60;
const LOSSES = 5;
const WHEP = "/v1/channels/main/whep";

/** In the viewer's page: the milliseconds from each `update` to the instant at which the changed picture is shown. */
const TIME_UPDATES = `(async () => {
  const { video } = viewers[0];
  const corner = new OffscreenCanvas(1, 1).getContext("2d", { willReadFrequently: true });
  const delays = [];
  for (let count = 1; count <= ${UPDATES}; count++) {
    await new Promise((go) => setTimeout(go, 150 + 7 * (count % 10)));
    const began = performance.now();
    fetch("/v1/channels/main/layers/page/update", { method: "POST", body: JSON.stringify({ data: { count } }) });
    for (let isChanged = false; !isChanged; ) {
      const { expectedDisplayTime } = await new Promise((go) => video.requestVideoFrameCallback((_, frame) => go(frame)));
      corner.drawImage(video, 8, 8, 1, 1, 0, 0, 1, 1);
      isChanged = corner.getImageData(0, 0, 1, 1).data[1] > 128 === (count % 2 === 1);
      if (isChanged) delays.push(expectedDisplayTime - began);
    }
  }
  return delays;
})()`;

/** Viewers that take the packets and decode nothing, since ten browsers would not leave the service its two cores. */
const IDLE_VIEWERS = `
  const { PeerConnection, Video, Audio } = require("node-datachannel");
  const [url, count] = process.argv.slice(1);
  globalThis.peers = Array.from({ length: Number(count) }, () => {
    const peer = new PeerConnection("viewer", { iceServers: [], bindAddress: "127.0.0.1" });
    const [picture, sound] = [new Video("0", "RecvOnly"), new Audio("1", "RecvOnly")];
    picture.addH264Codec(96);
    sound.addOpusCodec(111);
    const tracks = [picture, sound].map((each) => peer.addTrack(each));
    peer.onStateChange((state) => console.log(state));
    peer.setLocalDescription();
    fetch(url, { method: "POST", body: peer.localDescription().sdp, headers: { "content-type": "application/sdp" } })
      .then((response) => response.text())
      .then((answer) => peer.setRemoteDescription(answer, "answer"));
    return [peer, tracks];
  });`;

async function withViewers(bench: Bench, served: Served, count: number, query = ""): Promise<void> {
  const viewers = spawn(process.execPath, ["-e", IDLE_VIEWERS, served.url + WHEP + query, String(count)]);
  try {
    let connected = 0;
    for await (const state of createInterface({ input: viewers.stdout }))
      if (state === "connected" && ++connected === count) break;
    await sleep(bench.timing.warmUp);
    await bench.measureChannel(`Webkeyer, ${count} x WHEP${query}`, served);
    if ((await served.client.channel("main").get()).status.viewers !== count) throw new Error("a viewer was dropped");
  } finally {
    viewers.kill("SIGKILL");
  }
}

const whepCost: Scenario = async (bench) => {
  const settings = { layers: { clip: bench.clipLayer, page: page("still.html") }, outputs: HLS };
  await bench.channel("Webkeyer, no viewer", settings);
  for (const [count, query] of [[1], [10], [1, "?width=960"]] as const)
    await bench.onAir(settings, (served) => withViewers(bench, served, count, query));
};

const whepDelay: Scenario = async (bench) => {
  const layers = { clip: bench.clipLayer, page: page("flip.html") };
  for (const query of ["", "?width=960"]) {
    const browser = await launchPeerBrowser();
    await bench
      .onAir({ layers }, async ({ url }) => {
        const viewer = await openPeerPage(browser, url);
        const began = monotonicNow();
        await viewer.evaluate(`watch("${WHEP}${query}")`);
        await viewer.evaluate("new Promise((go) => viewers[0].video.requestVideoFrameCallback(go))");
        console.log(`  WHEP${query}: the first picture after ${((monotonicNow() - began) * 1000).toFixed()} ms`);
        await sleep(bench.timing.warmUp);
        const delays: number[] = await viewer.evaluate(TIME_UPDATES);
        const { picture } = await viewer.evaluate("look(0)");
        console.log(
          `  median ${percentile(delays, 0.5).toFixed()} ms, at ${picture.framesPerSecond} fps in the browser`,
        );
        bench.judge("from an update to the viewer's picture, p95", percentile(delays, 0.95), { atMost: 250 }, " ms");
      })
      .finally(() => browser.close());
  }
};

/** From the signal to the as-run log's entry for the fallback, which is dated by its first frame. */
const fallback: Scenario = async (bench) => {
  for (const [signal, loss] of Object.entries({ SIGKILL: "is killed", SIGSTOP: "freezes" })) {
    const delays: number[] = [];
    const layers = { a: { source: { type: "ingest", key: "bench" }, fallback: bench.clipLayer.source } } as const;
    for (let losses = 0; losses < LOSSES; losses++) {
      await bench.onAir({ layers, outputs: HLS }, async ({ client }) => {
        const status = async () => (await client.channel("main").layer("a").get()).status;
        const url = `${(await status()).rtmpUrl}/bench`;
        const sender = spawn("ffmpeg", ["-re", "-i", bench.clip, "-c", "copy", "-f", "flv", url], { stdio: "ignore" });
        while ((await status()).fallback) await sleep(0.1);
        const lost = Date.now();
        sender.kill(signal as NodeJS.Signals);
        while (!(await status()).fallback) await sleep(0.1);
        delays.push(Date.parse((await client.asRun()).at(-1)?.start ?? "") - lost);
        if (sender.kill("SIGKILL")) await once(sender, "exit");
      });
    }
    bench.judge(`to the fallback when a publisher ${loss}, at most`, Math.max(...delays), { atMost: 2000 }, " ms");
  }
};

export const live: Record<string, Scenario> = { "whep-delay": whepDelay, "whep-cost": whepCost, fallback };
