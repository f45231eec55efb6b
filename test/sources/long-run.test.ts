import { join } from "node:path";
import { beforeAll, expect, test } from "vitest";
import { counterVideo, decodeAudio, ffmpeg, frameNumbers, makeClip, peakOf, words } from "../support/ffmpeg.ts";
import { freePort, startNginx } from "../support/nginx.ts";
import { startWebkeyer, type Webkeyer } from "../support/webkeyer.ts";
import { openChannel, sendClip } from "./rig.ts";

const TS_WRAP = 2 ** 33 / 90_000;
let webkeyer: Webkeyer;
let clip: string;

beforeAll(async () => {
  // The monotonic clock is that of a machine that has been up for 400 days: more nanoseconds than a double holds.
  const wrapper = ["unshare", "--map-root-user", "--time", "--monotonic", String(400 * 86_400)];
  webkeyer = await startWebkeyer({ wrapper });
  const content = { video: counterVideo("64x36"), audio: "sine=r=48000", seconds: 0.5 };
  clip = await makeClip(join(webkeyer.media, "counter.mp4"), content);
});

const SOURCES = {
  async "a file that passes MPEG-TS's 33 bits"() {
    // With no delay, some sound from before the wrap is sent after it.
    const late = words(`-t 60 -c:v copy -output_ts_offset ${TS_WRAP - 3} -muxdelay 0`);
    await ffmpeg("-stream_loop", "-1", "-i", clip, ...late, join(webkeyer.media, "late.ts"));
    return { url: "late.ts" };
  },
  async "a live stream that passes MPEG-TS's 33 bits"() {
    const url = `udp://127.0.0.1:${await freePort()}`;
    return { url, output: `-output_ts_offset ${TS_WRAP - 3} -muxdelay 0 -f mpegts ${url}?pkt_size=1316` };
  },
  async "RTMP from ffmpeg, which goes back to 0 at 31 bits"() {
    const url = `${(await startNginx()).url}/late`;
    return { url, output: `-output_ts_offset ${2 ** 31 / 1000 - 3} -f flv ${url}` };
  },
};

test.concurrent.each(Object.keys(SOURCES))("%s plays on", async (name) => {
  const { url, output } = await SOURCES[name]();
  const channel = await openChannel(webkeyer);
  await channel.await({ type: "media", url });
  const sender = output && sendClip(clip, output);
  await channel.reaches("live");
  await channel.runs(4);
  const after = await channel.record(() => channel.runs(1));
  expect(new Set(await frameNumbers(after, 160, 90)).size).toBeGreaterThan(2);
  expect(peakOf(await decodeAudio(after))).toBeGreaterThan(0.05);
  const states = channel.events.filter(({ type }) => type === "layer.state").map(({ data }) => data.state);
  expect(states.slice(states.indexOf("live"))).toEqual(["live"]);
  await Promise.all([sender?.stop(), channel.close()]);
});
