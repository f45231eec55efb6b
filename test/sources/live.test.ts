import { createSocket } from "node:dgram";
import { once } from "node:events";
import { join } from "node:path";
import { beforeAll, describe, test } from "vitest";
import { sleep } from "../../src/base/time.ts";
import { counterVideo, ffmpeg, words } from "../support/ffmpeg.ts";
import { freePort } from "../support/ports.ts";
import { until } from "../support/until.ts";
import { startWebkeyer, type Webkeyer } from "../support/webkeyer.ts";
import { background, hears, openChannel, sendClip, showsColor } from "./rig.ts";

const PIDS = { picture: 0x100, sound: 0x101 };
const tone = (level: number) => `-f lavfi -i aevalsrc=${level}*sin(1000*PI*t):s=48000`;

let webkeyer: Webkeyer;
beforeAll(async () => {
  webkeyer = await startWebkeyer();
});

async function encode(name: string, options: string) {
  const path = join(webkeyer.media, name);
  await ffmpeg(...words(`${options} -g 10 -pix_fmt yuv420p`), path);
  return path;
}

/** Passes a transport stream on by UDP, each packet when `gate` lets it. Gives the output that sends to it. */
async function relay(
  port: number,
  gate: (pid: number, packet: Buffer) => Promise<unknown> | undefined = () => undefined,
) {
  const socket = createSocket("udp4").unref();
  socket.on("message", (datagram) => {
    for (let at = 0; at < datagram.length; at += 188) {
      const packet = datagram.subarray(at, at + 188);
      void Promise.resolve(gate(packet.readUInt16BE(1) & 0x1fff, packet)).then(() =>
        socket.send(packet, port, "127.0.0.1"),
      );
    }
  });
  await once(socket.bind(0, "127.0.0.1"), "listening");
  return `-f mpegts udp://127.0.0.1:${socket.address().port}?pkt_size=1316`;
}

describe.concurrent("a live transport stream", () => {
  test("is followed to other PIDs and codecs, on one SRT connection with a stream id as SRT's guide writes it", async () => {
    const [inlet, port] = [await freePort(), await freePort()];
    const gateway = background("gst-launch-1.0", [
      ...words(`udpsrc address=127.0.0.1 port=${inlet} ! srtsink sync=false wait-for-connection=false`),
      ...words(`uri=srt://127.0.0.1:${port}?mode=listener passphrase=open-sesame`),
    ]);
    const channel = await openChannel(webkeyer);
    await channel.await({
      type: "media",
      url: `srt://127.0.0.1:${port}?streamid=#!::r=live,m=request&passphrase=open-sesame`,
    });
    for (const [n, [color, level, codecs, pids]] of [
      ["c82828", 0.1, "-c:v libx264 -c:a mp2", ""],
      ["c82828", 0.3, "-c:v libx264 -c:a mp2", "-streamid 1:400"],
      ["28c828", 0.5, "-c:v mpeg2video -c:a ac3", "-streamid 1:400"],
    ].entries() as Iterable<[number, [string, number, string, string]]>) {
      const clip = await encode(
        `encoder${n}.mkv`,
        `-f lavfi -i color=0x${color}:s=64x36,format=rgb24 ${tone(level)} -t 4 ${codecs}`,
      );
      const sender = sendClip(clip, `${pids} -f mpegts udp://127.0.0.1:${inlet}?pkt_size=1316`);
      await hears(channel, [level, level]);
      await showsColor(channel, [...Buffer.from(color, "hex")]);
      await sender.stop();
    }
    await Promise.all([gateway.stop(), channel.close()]);
  });

  test("is heard when its 60 pictures a second come well ahead of its sound, which is named when it stops", async () => {
    const port = await freePort();
    const clip = await encode("ahead.mkv", `-f lavfi -i color=s=64x36:r=60 ${tone(0.1)} -t 4 -c:a mp2`);
    const channel = await openChannel(webkeyer);
    await channel.await({ type: "media", url: `udp://127.0.0.1:${port}` });
    let delaySound = () => sleep(1.5);
    const sender = sendClip(clip, await relay(port, (pid) => (pid === PIDS.sound ? delaySound() : undefined)));
    await hears(channel, [0.1, 0.1]);
    await channel.runs(1);
    await hears(channel, [0.1, 0.1]);
    delaySound = () => new Promise(() => {});
    await until(async () => /sound: nothing is arriving/.test((await channel.status()).unplayed));
    await Promise.all([sender.stop(), channel.close()]);
  });

  test("plays the sound track of a language", async () => {
    const port = await freePort();
    const tracks = `-map 0 -map 1 -map 2 -t 2 -c:a mp2 -metadata:s:a:0 language=eng -metadata:s:a:1 language=fre`;
    const clip = await encode("two.mkv", `-f lavfi -i color=s=64x36 ${tone(0.1)} ${tone(0.3)} ${tracks}`);
    const sender = sendClip(clip, `-map 0 -f mpegts udp://127.0.0.1:${port}?pkt_size=1316`);
    const channel = await openChannel(webkeyer);
    await channel.await({ type: "media", url: `udp://127.0.0.1:${port}`, audioTrack: "fra" });
    await hears(channel, [0.3, 0.3]);
    await Promise.all([sender.stop(), channel.close()]);
  });

  test("has the delay of its buffer again, some time after a stall", async () => {
    const port = await freePort();
    const clip = await encode("count.mkv", `-f lavfi -i ${counterVideo("64x36", "20")} -t 5 -preset ultrafast -crf 4`);
    const channel = await openChannel(webkeyer);
    await channel.await({ type: "media", url: `udp://127.0.0.1:${port}`, buffer: 0.8 });
    let [sent, stall] = [0, Promise.resolve()];
    const countFrames = (pid: number, packet: Buffer) => {
      if (pid === PIDS.picture && packet[1] & 0x40) sent++;
      return stall;
    };
    const sender = sendClip(clip, await relay(port, countFrames));
    const delay = async () => {
      const [grey] = (await channel.snapshot()).rgb(160, 90);
      return ((sent - Math.round(((grey * 219) / 255 - 4) / 2) + 100) % 100) / 20;
    };
    await channel.reaches("live");
    stall = sleep(2);
    await stall;
    await until(async () => (await delay()) > 1.6);
    await until(async () => (await delay()) < 1.2);
    await Promise.all([sender.stop(), channel.close()]);
  });
});
