import { readFileSync } from "node:fs";
import { basename, join } from "node:path";
import { beforeAll, expect, test } from "vitest";
import { decodeAudio, decodeFrames, ffmpeg, probe, words } from "../support/ffmpeg.ts";
import { expectColor } from "../support/picture.ts";
import { until } from "../support/until.ts";
import { startWebkeyer, type Webkeyer } from "../support/webkeyer.ts";
import { expectNoGaps, filesIn, ORANGE, openChannel, videoPackets } from "./rig.ts";

let service: Webkeyer;
let channel: Awaited<ReturnType<typeof openChannel>>;
const folderOf = (output: string) => join(service.out, "main", output);
const urlOf = async (output: string) => new URL((await channel.status(output)).url, service.url).href;

beforeAll(async () => {
  service = await startWebkeyer();
  const segments = { segmentDuration: 1, playlistLength: 10 };
  const outputs = { hls: { type: "hls", ...segments }, dash: { type: "dash", ...segments } };
  channel = await openChannel(service, "main", { fps: 29.97, outputs });
});

function continuityErrors(stream: Buffer) {
  const counters = new Map<number, number>();
  let errors = 0;
  for (let at = 0; at < stream.length; at += 188) {
    const [pid, counter, hasPayload] = [stream.readUInt16BE(at + 1) & 0x1fff, stream[at + 3] & 15, stream[at + 3] & 16];
    if (stream[at] !== 0x47 || (hasPayload && counters.has(pid) && counter !== (counters.get(pid) + 1) % 16)) errors++;
    counters.set(pid, counter);
  }
  return errors;
}

test.concurrent("HLS keeps its two limits, counts packets on across segments, and ends its playlist", async () => {
  await channel.add("short", { type: "hls", segmentDuration: 0.4, playlistLength: 3, maxFiles: 5 });
  const playlist = () => readFileSync(join(folderOf("short"), "index.m3u8"), "utf8");
  await until(() => Number(/MEDIA-SEQUENCE:(\d+)/.exec(playlist())[1]) >= 4);
  expect(playlist()).not.toContain("ENDLIST");
  await channel.remove("short");

  const segments = filesIn(folderOf("short"), /\.ts$/);
  expect(segments).toHaveLength(5);
  expect(playlist().match(/^.*\.ts$/gm)).toEqual(segments.slice(2).map((path) => basename(path)));
  expect(playlist()).toMatch(/TARGETDURATION:1\n.*#EXTINF:0\.400,.*#EXTINF:0\.400,.*#EXT-X-ENDLIST\n$/s);
  expect(continuityErrors(Buffer.concat(segments.map((path) => readFileSync(path))))).toBe(0);
  for (const path of segments.slice(0, -1)) {
    expect(readFileSync(path).readUInt16BE(1) & 0x1fff, "begins with the PAT").toBe(0);
    expect(await decodeFrames(path)).toHaveLength(12);
  }
  await expectNoGaps(join(folderOf("short"), "index.m3u8"), 29.97);
});

test.concurrent.for(["h264", "h265"])("DASH in %s keeps its two limits, and is static once stopped", async (codec) => {
  await channel.add(codec, {
    type: "dash",
    segmentDuration: 0.4,
    playlistLength: 3,
    maxFiles: 4,
    video: { codec, width: 128 },
  });
  const manifest = join(folderOf(codec), "manifest.mpd");
  await until(() => Number(/<S t="(\d+)"/.exec(readFileSync(manifest, "utf8"))[1]) > 240_000);
  await channel.remove(codec);
  expect(readFileSync(manifest, "utf8")).toMatch(/type="static".*codecs="(avc1\.42|hvc1\.1\.6\.L)/s);
  expect(filesIn(folderOf(codec), /^video.*m4s$/)).toHaveLength(4);
  await expectNoGaps(manifest, 29.97);
  const frames = await decodeFrames(manifest);
  expect(frames.length).toBeGreaterThan(24);
  expectColor(frames[0].rgb(9, 9), ORANGE);
});

test.concurrent("H.265 in HLS is fragmented MP4, goes on through an edit, and ends with a change of type", async () => {
  const settings = { type: "hls", segmentDuration: 0.4, playlistLength: 0 };
  const video = { codec: "h265", width: 128 };
  await channel.add("hevc", settings);
  await channel.add("hevc", { ...settings, video });
  await channel.add("hevc", { ...settings, video, segmentDuration: 0.2 });
  await channel.add("hevc", { type: "dash", segmentDuration: 0.2 });

  const path = join(folderOf("hevc"), "index.m3u8");
  const playlist = readFileSync(path, "utf8");
  expect(playlist).toMatch(/VERSION:6.*SEQUENCE:1\n.*MAP:URI="init-\w+\.mp4".*m4s\n#EXT-X-DISCONTINUITY\n.*ENDLIST/s);
  expect(playlist).not.toContain(".ts");
  expect((await probe(path)).video.codec_tag_string).toBe("hvc1");
  await expectNoGaps(path, 29.97);
  const seconds = playlist.match(/(?<=EXTINF:)[\d.]+/g).reduce((sum, each) => sum + Number(each), 0);
  const frames = await decodeFrames(path);
  expect(frames).toHaveLength(Math.round(seconds * 29.97));
  expectColor(frames.at(-1).rgb(9, 9), ORANGE);
  expect(Math.abs((await decodeAudio(path)).length / 48_000 - seconds)).toBeLessThan(0.07);
});

test.concurrent.for(["hls", "dash"])("ffmpeg plays live %s from the service", async (output) => {
  const copy = join(service.data, `${output}.mkv`);
  await ffmpeg("-i", await urlOf(output), ...words("-t 8 -c copy"), copy);
  await expectNoGaps(copy, 29.97);
  const packets = await videoPackets(copy);
  expect(packets.length).toBeGreaterThan(230);
  expectColor((await decodeFrames(copy))[0].rgb(9, 9), ORANGE);
});

test("outputs of one segment length share their keyframes", async () => {
  await channel.add("first", { type: "hls", segmentDuration: 0.5, playlistLength: 0, video: { bitrate: 300 } });
  await channel.runs(4);
  await channel.add("second", { type: "hls", segmentDuration: 0.5, video: { bitrate: 300 } });
  await channel.runs(30);
  await Promise.all(["first", "second"].map(channel.remove));
  const packets = await videoPackets(join(folderOf("first"), "index.m3u8"));
  expect(packets.map(({ isKeyframe }) => isKeyframe)).toEqual(packets.map((_, index) => index % 15 === 0));
});

test("an edited output goes on at once, and then cuts in step with the others again", async () => {
  const settings = {
    type: "hls",
    segmentDuration: 60,
    playlistLength: 0,
    video: { bitrate: 310, keyframeInterval: 60 },
  };
  const lengths = (output: string) =>
    readFileSync(join(folderOf(output), "index.m3u8"), "utf8").match(/(?<=EXTINF:)[\d.]+/g);
  await channel.add("edited", settings);
  await channel.add("steady", { ...settings, segmentDuration: 1 });
  await channel.add("edited", { ...settings, segmentDuration: 1 });
  await until(() => lengths("edited").length > 2);
  await Promise.all(["steady", "edited"].map(channel.remove));
  const packets = await videoPackets(join(folderOf("steady"), "index.m3u8"));
  expect(packets.filter(({ isKeyframe }, index) => isKeyframe && index % 30 !== 0).length).toBeLessThan(2);
  expect(lengths("edited")[2]).toBe("1.001");
});
