import { join } from "node:path";
import { beforeAll, expect, test } from "vitest";
import { packageRoot } from "../../src/base/paths.ts";
import { decodeAudio, peakOf } from "../support/ffmpeg.ts";
import { freePort, startNginx } from "../support/nginx.ts";
import { expectColor } from "../support/picture.ts";
import { until } from "../support/until.ts";
import { startWebkeyer, type Webkeyer } from "../support/webkeyer.ts";
import { background, makeStreamClip, openChannel, sendClip, showsColor } from "./rig.ts";

const COLORS = { red: [200, 40, 40], green: [40, 200, 40] };
type Color = keyof typeof COLORS;

let webkeyer: Webkeyer;
const clipOf = (color: Color) => join(webkeyer.media, `${color}.mp4`);

beforeAll(async () => {
  webkeyer = await startWebkeyer();
  // The second sender has another size, as one may after its settings were changed.
  await makeStreamClip(clipOf("red"), "0xc82828", "320x180");
  await makeStreamClip(clipOf("green"), "0x28c828", "160x90");
});

interface Link {
  url: string;
  send(color: Color): { stop(): Promise<unknown> };
}

const LINKS: Record<string, (port: number) => Promise<Link> | Link> = {
  udp: (port) => ({
    url: `udp://127.0.0.1:${port}`,
    send: (color) => sendClip(clipOf(color), `-f mpegts udp://127.0.0.1:${port}?pkt_size=1316`),
  }),
  "srt as the caller": (port) => ({
    url: `srt://127.0.0.1:${port}?passphrase=open-sesame`,
    send: (color) => sendClip(clipOf(color), `-f mpegts srt://127.0.0.1:${port}?mode=listener&passphrase=open-sesame`),
  }),
  "srt as the listener": (port) => ({
    url: `srt://127.0.0.1:${port}?mode=listener`,
    send: (color) => sendClip(clipOf(color), `-f mpegts srt://127.0.0.1:${port}?connect_timeout=20000`),
  }),
  async rtmp() {
    const url = `${(await startNginx()).url}/open-sesame`;
    return { url, send: (color) => sendClip(clipOf(color), `-f flv ${url}`) };
  },
  rtsp: (port) => ({
    url: `rtsp://viewer:open-sesame@127.0.0.1:${port}/live`,
    send: (color) =>
      background(process.execPath, [join(packageRoot, "test/support/rtsp-server.js"), `${port}`, clipOf(color)]),
  }),
};

test.concurrent.each(Object.keys(LINKS))(
  "%s plays, holds its picture when the sender dies, and comes back",
  async (kind) => {
    const { url, send } = await LINKS[kind](await freePort());
    const channel = await openChannel(webkeyer);
    await channel.await({ type: "media", url });
    const first = send("red");
    await channel.reaches("live");
    expectColor((await channel.snapshot()).rgb(160, 90), COLORS.red);
    expect(peakOf(await decodeAudio(await channel.record(() => channel.runs(1))))).toBeGreaterThan(0.1);

    await first.stop();
    const { error } = await channel.reaches("retrying");
    expect(error).toContain("127.0.0.1");
    expectColor((await channel.snapshot()).rgb(160, 90), COLORS.red);

    const second = send("green");
    await channel.reaches("live");
    await showsColor(channel, COLORS.green);
    expect(JSON.stringify(channel.events)).not.toContain("open-sesame");
    await Promise.all([second.stop(), channel.close()]);
  },
);

test.concurrent("a live stream with no sound fills its buffer first", async () => {
  const url = `${(await startNginx()).url}/silent`;
  const sender = sendClip(clipOf("red"), `-an -f flv ${url}`);
  const channel = await openChannel(webkeyer);
  await channel.await({ type: "media", url, buffer: 1.5 });
  await channel.reaches("live");
  expectColor((await channel.snapshot()).rgb(160, 90), COLORS.red);
  const levels = channel.events.filter(({ type }) => type === "media.buffering");
  expect([levels[0].data.percent, levels.at(-1).data.percent]).toEqual([0, 100]);
  await until(async () => (await channel.status()).fps > 20);
  await Promise.all([sender.stop(), channel.close()]);
});
