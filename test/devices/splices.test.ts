import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, expect, test } from "vitest";
import { openChannel } from "../outputs/rig.ts";
import { analyse, framesOf, packetsOf, programmeOf, sectionsOn, splicesIn } from "../outputs/transport-stream.ts";
import { receiveUdp } from "../outputs/udp-receiver.ts";
import { probe } from "../support/ffmpeg.ts";
import { until } from "../support/until.ts";
import { startWebkeyer } from "../support/webkeyer.ts";

const streams: Record<string, Buffer> = {};
const replies = [];
let out: string;
let hasDropped: boolean;
const playlistOf = (name: string) => readFileSync(join(out, "main", name), "utf8");

// A break that ends by itself, and then one that is ended.
beforeAll(async () => {
  const service = await startWebkeyer();
  out = service.out;
  const channel = await openChannel(service, "main", { width: 128, height: 72, fps: 59.94 });
  const [padded, without] = [await receiveUdp(), await receiveUdp()];
  const video = { keyframeInterval: 60, bitrate: 200 };
  const hls = { type: "hls", scte35: true, segmentDuration: 0.6, playlistLength: 0 };
  await Promise.all([
    channel.add("udp", {
      type: "udp",
      url: padded.url,
      scte35: true,
      muxRate: 800,
      video: { ...video, interlaced: true },
    }),
    channel.add("without", { type: "udp", url: without.url, video }),
    channel.add("file", { type: "file", path: "cued.ts", scte35: true, video: { ...video, bFrames: 2 } }),
    channel.add("hls", hls),
    channel.add("ladder", { ...hls, renditions: [{ bitrate: 100 }, { bitrate: 150 }] }),
  ]);
  await until(() => padded.datagrams.length);
  const splice = async (body: object) => replies.push(await service.ok("POST", `${channel.path}/splice`, body));
  const lastDateIn = (name: string) =>
    Date.parse(
      playlistOf(name)
        .match(/(?<=DATE-TIME:).*/g)
        .at(-1),
    );
  const listed = (seconds: number) =>
    until(
      () =>
        Math.min(...["hls/index.m3u8", "ladder/v1.m3u8"].map(lastDateIn)) >
        Date.parse(replies.at(-1).at) + 1000 * seconds,
    );
  await splice({ out: true, duration: 1.5 });
  await listed(1.4);
  await splice({ out: true, eventId: 7, preroll: 0.5 });
  await splice({ out: false, preroll: 1 });
  await listed(0.1);
  await until(() => framesOf(packetsOf(padded.capture()), 256).at(-1).pts > replies[2].pts);
  hasDropped = await channel.hasDropped();
  await channel.close();
  Object.assign(streams, {
    udp: padded.capture(),
    without: without.capture(),
    file: readFileSync(join(out, "cued.ts")),
  });
  writeFileSync(join(out, "udp.ts"), streams.udp);
});

const expected = () => [
  { eventId: replies[0].eventId, out: true, pts: replies[0].pts, duration: 1.5015 },
  { eventId: 7, out: true, pts: replies[1].pts, duration: undefined },
  { eventId: 7, out: false, pts: replies[2].pts, duration: undefined },
];
const pointsOf = ([first, ...rest]: { pts: number }[]) => [
  first.pts,
  first.pts + 135_135,
  ...rest.map(({ pts }) => pts),
];

test.for(["udp", "file"])(
  "each cue in the %s stream comes before its keyframe, and names it exactly",
  (name, { skip }) => {
    const packets = packetsOf(streams[name]);
    const { tracks, descriptors } = programmeOf(packets);
    expect(String(descriptors)).toContain("CUEI");
    expect(splicesIn(sectionsOn(packets, tracks.cues))).toEqual(expected());
    skip(hasDropped, "the machine stalled, and the frame of a splice may be missing");
    const keyframes = framesOf(packets, tracks.video).filter(({ isKeyframe }) => isKeyframe);
    expect(keyframes.slice(1).map(({ pts }) => pts)).toEqual(pointsOf(replies));
    for (const packet of packets.filter(({ pid }) => pid === tracks.cues)) {
      for (const { pts } of splicesIn(sectionsOn([packet], tracks.cues))) {
        expect(packet.index).toBeLessThan(keyframes.find((frame) => frame.pts === pts).packets[0].index);
      }
    }
  },
);

test("ffprobe finds the cues, the stream stays sound, and one without scte35 has none", async () => {
  expect((await probe(join(out, "udp.ts"))).streams.map(({ codec_name }) => codec_name)).toContain("scte_35");
  const { errors } = analyse(streams.udp, { muxRate: 800, videoRate: 200 });
  expect(errors.filter((name) => name !== "2.5 PTS")).toEqual([]);
  expect(programmeOf(packetsOf(streams.without)).tracks.cues).toBeUndefined();
});

test.for(["hls/index.m3u8", "ladder/v0.m3u8", "ladder/v1.m3u8"])(
  "%s tags the segments that begin at the splices",
  (name, { skip }) => {
    const playlist = playlistOf(name);
    const cues = (playlist.match(/(?<=SCTE35-(OUT|IN)=0x)\w+/g) ?? []).map((hex) => Buffer.from(hex, "hex"));
    expect(expected()).toEqual(expect.arrayContaining(splicesIn(cues)));
    skip(hasDropped, "the machine stalled, and the frame of a splice may be missing");
    expect(splicesIn(cues)).toEqual(expected());
    const tagged = [...playlist.matchAll(/^#EXT-X-CUE-(OUT(?::.*)?|IN)\n#EXTINF.*\n(.*)/gm)];
    expect(tagged.map(([, tag]) => tag)).toEqual([expect.stringMatching(/^OUT:1\.50[12]$/), "IN", "OUT", "IN"]);
    const firsts = tagged.map(
      ([, , file]) => framesOf(packetsOf(readFileSync(join(out, "main", name, "..", file))), 256)[0],
    );
    expect(firsts.map(({ pts, isKeyframe }) => isKeyframe && pts)).toEqual(pointsOf(replies));
    expect(playlist).toMatch(/^#EXT-X-CUE-OUT-CONT:ElapsedTime=[\d.]+,Duration=1\.50[12],SCTE35=\/D/m);
  },
);
