// What ffmpeg plays correctly, Webkeyer plays correctly: its decode of each file is the reference.
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import sharp from "sharp";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { colorDistance, decodeFrames, Frame, ffmpeg, words } from "../support/ffmpeg.ts";
import { expectColor } from "../support/picture.ts";
import { until } from "../support/until.ts";
import { runWebkeyer, startWebkeyer, type Webkeyer } from "../support/webkeyer.ts";
import { makeHeic } from "./heic.ts";
import { BACKGROUND, type Channel, hears, openChannel, serveFolder, showsColor } from "./rig.ts";

const RED = [200, 40, 40];
const GREEN = [40, 200, 40];
/** Red, green, half-transparent white and nothing, side by side. Without alpha, the last two are white and black. */
const CARD = Buffer.from([...RED, 255, ...GREEN, 255, 255, 255, 255, 128, 0, 0, 0, 0]);
const STRIPES = [40, 120, 200, 280];
/** ffmpeg 7 takes its tags from the frames, and writes none in a MOV unless it has all three. */
const AS_709 =
  "-vf scale=out_color_matrix=bt709,setparams=colorspace=bt709:color_primaries=bt709:color_trc=bt709 -colorspace bt709";
const fullRange = (matrix: string) =>
  `-vf scale=out_color_matrix=${matrix === "bt709" ? matrix : "bt601"}:out_range=pc -color_range pc -colorspace ${matrix}
  -color_primaries bt709 -color_trc bt709 -pix_fmt yuv420p`;

let webkeyer: Webkeyer;
let channel: Channel;
const file = (name: string) => join(webkeyer.media, name);
const cardInput = () => [...words("-loop 1 -r 25 -t 0.12 -i"), file("card.png")];
const encodeCard = (name: string, options: string) => ffmpeg(...cardInput(), ...words(options), file(name));

beforeAll(async () => {
  webkeyer = await startWebkeyer();
  channel = await openChannel(webkeyer);
  const card = sharp(CARD, { raw: { width: 4, height: 1, channels: 4 } });
  await card.resize(320, 180, { fit: "fill", kernel: "nearest" }).toFile(file("card.png"));
});
afterAll(() => expect(webkeyer.printed.stdout + webkeyer.printed.stderr).not.toMatch(/CRITICAL/));

describe("a picture is what ffmpeg makes of it", () => {
  /** A name, how to write it, and how ffmpeg must read it. */
  const FILES = [
    ["h264.mov", `${AS_709} -c:v libx264 -pix_fmt yuv420p`],
    ["deep.mkv", `${AS_709} -c:v libx264 -pix_fmt yuv420p10le`],
    ["vp9.webm", `${AS_709} -c:v libvpx-vp9 -pix_fmt yuv420p`],
    ["h264.ts", `${AS_709} -c:v libx264 -pix_fmt yuv420p`, "-f mpegts"],
    ["prores.mov", `${AS_709} -c:v prores_ks -pix_fmt yuv422p10le`],
    ["full.mp4", `${fullRange("bt709")} -c:v libx264`],
    ["full.mov", `${fullRange("smpte170m")} -c:v libx264`],
    ["full.mkv", `${fullRange("smpte170m")} -c:v libx264`],
    ["full.ts", `${fullRange("bt709")} -c:v libx264`, "-f mpegts"],
    ["full-hevc.mp4", `${fullRange("bt709")} -c:v libx265 -preset ultrafast`],
    ["full-vp9.mp4", `${fullRange("bt709")} -c:v libvpx-vp9`],
    ["full.webm", `${fullRange("smpte170m")} -c:v libvpx-vp9`],
    ["mjpeg.mov", `${fullRange("bt470bg")} -c:v mjpeg -q:v 2`],
    ["alpha-vp8.webm", "-c:v libvpx -auto-alt-ref 0 -pix_fmt yuva420p", "-c:v libvpx"],
    ["alpha-vp9.webm", "-c:v libvpx-vp9 -pix_fmt yuva420p", "-c:v libvpx-vp9"],
    ["4444.mov", "-c:v prores_ks -profile:v 4444 -pix_fmt yuva444p10le"],
    ["png.mov", "-c:v png"],
    ["rle.mov", "-c:v qtrle"],
    ["dnxhr.mov", `${AS_709} -c:v dnxhd -profile:v dnxhr_sq -pix_fmt yuv422p`],
    ["hap.mov", "-c:v hap -format hap_alpha"],
    ["v210.mov", "-c:v v210"],
    ["ffv1.mkv", "-c:v ffv1 -pix_fmt yuva444p -s 321x181"],
    ["mjpeg.avi", "-c:v mjpeg -q:v 2"],
    ["xdcam.mxf", `${AS_709} -c:v mpeg2video -pix_fmt yuv422p -q:v 2`],
    ["wide.dv", "-s 720x576 -pix_fmt yuv420p -aspect 16:9"],
    ...["tga", "bmp", "tiff", "dpx", "exr", "jp2"].map((ending) => [`still.${ending}`, "-frames 1"]),
    ["still.ico", "-frames 1 -s 256x144"],
  ];
  const DECODED = [...FILES.map(([name, , decoder = ""]) => [name, decoder]), ["still.psd", ""]];

  // Starting ffmpeg takes longer than all its work here, so it writes every file in one run, and reads them in another.
  beforeAll(async () => {
    await ffmpeg(...cardInput(), ...FILES.flatMap(([name, options]) => [...words(options), file(name)]));
    const header = Buffer.alloc(40);
    header.write("8BPS\0\x01\0\0\0\0\0\0\0\x03\0\0\0\xb4\0\0\x01\x40\0\x08\0\x03", "latin1");
    const planes = [0, 1, 2].map((plane) => sharp(file("card.png")).extractChannel(plane).raw().toBuffer());
    writeFileSync(file("still.psd"), Buffer.concat([header, ...(await Promise.all(planes))]));
    const asRgba = "-frames 1 -s 320x180 -sws_flags accurate_rnd+full_chroma_int -pix_fmt rgba -f rawvideo";
    await ffmpeg(
      ...DECODED.flatMap(([name, decoder]) => [...words(`${decoder} -i`), file(name)]),
      ...DECODED.flatMap(([name], n) => [...words(`-map ${n} ${asRgba}`), file(`${name}.rgba`)]),
    );
  });

  test.each(DECODED)("%s", async (name) => {
    const reference = new Frame(readFileSync(file(`${name}.rgba`)), 320, 180);
    expectColor(reference.rgb(40, 90), RED, 30);
    await channel.show(name);
    const shown = await channel.snapshot();
    for (const x of STRIPES) {
      const alpha = reference.rgba(x, 90)[3] / 255;
      const keyed = reference.rgb(x, 90).map((part, n) => Math.round(part * alpha + BACKGROUND[n] * (1 - alpha)));
      expectColor(shown.rgb(x, 90), keyed);
    }
  });

  test.each(["arib-std-b67", "smpte2084"])(
    "HDR in %s comes back as the picture that it was made from",
    async (curve) => {
      const toHdr = `format=gbrp,zscale=tin=bt709:pin=bt709:t=${curve}:p=bt2020:m=bt2020nc:r=tv:npl=203,format=yuv420p10le`;
      const tags = `-color_trc ${curve} -color_primaries bt2020 -colorspace bt2020nc`;
      for (const codec of ["libx265", "ffv1"]) {
        await encodeCard(`${curve}-${codec}.mkv`, `-vf ${toHdr} ${tags} -c:v ${codec} -x265-params lossless=1`);
        await channel.show(`${curve}-${codec}.mkv`);
        const picture = await channel.snapshot();
        // White gives up a little, to leave room for highlights.
        for (const [n, color] of [RED, GREEN, [239, 239, 239], [0, 0, 0]].entries())
          expectColor(picture.rgb(STRIPES[n], 90), color, 5);
      }
    },
  );

  test("a HEIC has its tiles joined, is turned, and has its profile applied", async () => {
    const swatch = sharp(file("card.png")).removeAlpha().withIccProfile("p3");
    const inP3 = new Frame(await swatch.clone().ensureAlpha().raw().toBuffer(), 320, 180);
    const hex = (x: number) => `0x${Buffer.from(inP3.rgb(x, 90)).toString("hex")}`;
    await makeHeic(file("phone.heic"), [hex(40), hex(120)], (await sharp(await swatch.toBuffer()).metadata()).icc);
    await channel.show("phone.heic");
    const picture = await channel.snapshot();
    expectColor(picture.rgb(160, 40), GREEN, 6);
    expectColor(picture.rgb(160, 140), RED, 6);
    expectColor(picture.rgb(60, 90), BACKGROUND);
  });

  test("premultiplied alpha is known by the setting, or by the file's flag", async () => {
    await encodeCard("matted.mov", "-vf premultiply=inplace=1 -c:v qtrle");
    const clip = readFileSync(file("matted.mov"));
    clip.writeUInt16BE(0x102, clip.indexOf("vmhd") + 8);
    writeFileSync(file("flagged.mov"), clip);
    await encodeCard("matted.tga", "-vf premultiply=inplace=1 -frames 1");
    for (const [source, expected] of [
      [{ type: "media", url: "matted.mov", alpha: "premultiplied" }, [128, 128, 255]],
      [{ type: "media", url: "flagged.mov", alpha: "straight" }, [64, 64, 191]],
      [{ type: "media", url: "flagged.mov" }, [128, 128, 255]],
      [{ type: "image", url: "matted.tga", alpha: "premultiplied" }, [128, 128, 255]],
    ] as const) {
      await channel.show(source);
      expectColor((await channel.snapshot()).rgb(200, 90), [...expected]);
    }
  });
});

describe("an animated image", () => {
  /** Red and then green on the left, for 0.2 s each, and nothing on the right. */
  const BLINK = "nullsrc=s=64x36:r=5:d=0.4,format=gbrap,geq=r=200-160*N:g=40+160*N:b=40:a=255*lt(X\\,32),format=rgba";
  test.each([
    ["a.gif", "-vf split[a][b];[a]palettegen[p];[b][p]paletteuse"],
    ["a.apng", "-plays 0"],
    ["a.webp", "-c:v libwebp_anim -lossless 1 -pix_fmt bgra"],
    ["a.avif", "-filter_complex split[c][a];[c]format=yuv420p[color];[a]alphaextract[alpha] -map [color] -map [alpha]"],
  ])("%s loops, with its alpha", async (name, options) => {
    await ffmpeg(...words(`-f lavfi -i ${BLINK} ${options}`), file(name));
    await channel.show({ type: "image", url: name });
    for (const color of [GREEN, RED])
      await until(async () => colorDistance((await channel.snapshot()).rgb(80, 90), color) <= 6);
    expectColor((await channel.snapshot()).rgb(240, 90), BACKGROUND);
  });

  test("is rendered over, each frame for its own time", async () => {
    writeFileSync(file("empty.html"), "<!doctype html>");
    await ffmpeg(
      ...words(`-f lavfi -i ${BLINK} -vf split[a][b];[a]palettegen[p];[b][p]paletteuse -final_delay 40`),
      file("b.gif"),
    );
    const args = ["render", file("empty.html"), "--over", file("b.gif"), "--fps", "10", "-o", file("over.mp4")];
    expect(await runWebkeyer(args)).toMatchObject({ code: 0 });
    const colors = (await decodeFrames(file("over.mp4"))).map((frame) => (frame.rgb(8, 8)[0] > 120 ? "r" : "g"));
    expect(colors.join("")).toBe("rrgggg");
  });
});

/** A 500 Hz tone with this amplitude in each channel. */
const tone = (levels: number[], layout = "", rate = 48_000) =>
  `-f lavfi -i aevalsrc=${levels.map((level) => `${level}*sin(1000*PI*t)`).join("|")}:s=${rate}:d=1${layout && `:c=${layout}`}`;
const PICTURE = "-f lavfi -i color=0xc82828:s=64x36:r=25:d=1";

describe("sound is as loud as ffmpeg makes it, on each side", () => {
  test.each([
    ["96k.mov", `${PICTURE} ${tone([0.5, 0.1], "", 96_000)} -c:a pcm_s16be`],
    ["24.mov", `${PICTURE} ${tone([0.1, 0.4])} -c:a pcm_s24le`],
    ["float.caf", `${tone([0.3, 0.1], "", 192_000)} -c:a pcm_f32be`],
    ["law.wav", `${tone([0.1, 0.2], "", 8000)} -c:a pcm_mulaw`],
    ["302m.ts", `${PICTURE} ${tone([0.4, 0.1])} -c:a s302m -strict -2`],
    ["private.m2ts", `${PICTURE} ${tone([0.1, 0.3])} -c:a mp2`],
    ["centre.ac3", tone([0, 0, 0.5, 0, 0, 0], "5.1")],
    ["lfe.flac", tone([0.5, 0.1, 0, 1, 0, 0], "5.1")],
    ["loud.flac", tone([1, 1, 1, 1, 1, 1], "5.1")],
    ["5.1.m4a", tone([0.1, 0.4, 0.2, 1, 0, 0.3], "5.1")],
    ["quad.flac", tone([0.2, 0, 0, 0.5], "quad")],
    ["7.1.flac", tone([0, 0.1, 0.2, 1, 0.3, 0, 0.4, 0], "7.1")],
  ])("%s", async (name, options) => {
    await ffmpeg(...words(options), file(name));
    const stereo = words("-vn -af aresample=48000:rematrix_maxval=1 -ac 2 -f f32le -");
    const [decoded] = await Promise.all([
      ffmpeg("-i", file(name), ...stereo),
      channel.show({ type: "media", url: name, loop: true }),
    ]);
    const samples = new Float32Array(new Uint8Array(decoded).buffer).subarray(19_200, 38_400);
    const power = (side: number) => samples.reduce((sum, sample, n) => sum + (n % 2 === side ? sample ** 2 : 0), 0);
    await hears(
      channel,
      [0, 1].map((side) => Math.sqrt((4 * power(side)) / samples.length)),
    );
  });
});

describe("of several channels or tracks", () => {
  const tracks = (levels: number[][]) =>
    `${PICTURE} ${levels.map((each) => tone(each)).join(" ")} -map 0 ${levels.map((_, n) => `-map ${n + 1}`).join(" ")}`;
  const LANGUAGES = `${tracks([[0.1], [0.3], [0.5, 0.2]])} -metadata:s:a:0 language=eng -metadata:s:a:1 language=ger`;
  beforeAll(async () => {
    await ffmpeg(
      ...words(`${tracks([1, 2, 3, 4, 5, 6, 7, 8].map((n) => [n / 10]))} -c:a pcm_s24le`),
      file("eight.mxf"),
    );
    await ffmpeg(...words(`${tone([0.4, 0.2, 1, 1, 1, 1, 1, 1, 1])} -c:a pcm_s24le`), file("unplaced.mov"));
    await ffmpeg(...words(tone([0.25], "", 22_050)), file("mono.wav"));
    await ffmpeg(...words(LANGUAGES), file("languages.mp4"));
    const groups = "v:0,agroup:a a:0,agroup:a,language:en,default:yes a:1,agroup:a,language:deu a:2,agroup:a";
    const hls = words("-c copy -hls_playlist_type vod -master_pl_name languages.m3u8 -map 0 -var_stream_map");
    await ffmpeg("-i", file("languages.mp4"), ...hls, groups, file("language%v.m3u8"));
  });

  test.each([
    ["eight.mxf", undefined, [0.1, 0.2]],
    ["eight.mxf", 4, [0.5, 0.6]],
    ["unplaced.mov", undefined, [0.4, 0.2]],
    ["mono.wav", undefined, [0.25, 0.25]],
    ["languages.mp4", undefined, [0.1, 0.1]],
    ["languages.mp4", "de", [0.3, 0.3]],
    ["languages.mp4", 2, [0.5, 0.2]],
    ["languages.m3u8", "de", [0.3, 0.3]],
  ])("%s with audioTrack %s plays %j", async (url, audioTrack, levels) => {
    await channel.show({ type: "media", url, audioTrack, loop: true });
    await hears(channel, levels);
  });

  test("one that is not there is refused, and one that cannot be decoded is named", async () => {
    const { status, body } = await channel.put({ type: "media", url: "languages.mp4", audioTrack: "fr" });
    expect([status, body.field, body.detail]).toEqual([422, "source.audioTrack", expect.stringContaining("1 (ger)")]);
    await ffmpeg(...words(`${PICTURE} ${tone([0.1])} -c:a pcm_s16le`), file("odd.mov"));
    writeFileSync(file("odd.mov"), readFileSync(file("odd.mov"), "latin1").replace("sowt", "zzzz"), "latin1");
    await channel.show({ type: "media", url: "odd.mov", loop: true });
    await showsColor(channel, RED);
    await until(async () => /zzzz.*no decoder/.test((await channel.status()).unplayed));
  });

  test("a file that only ffmpeg plays comes over HTTP too", async () => {
    await channel.show({
      type: "media",
      url: `${(await serveFolder(webkeyer.media)).url}/eight.mxf`,
      audioTrack: 2,
      loop: true,
    });
    await showsColor(channel, RED);
    await hears(channel, [0.3, 0.4]);
  });
});

test("ffmpeg opens nothing that a file names, and runs only while it is needed", async () => {
  await encodeCard("named.avi", "-c:v mjpeg");
  writeFileSync(file("list.avi"), "ffconcat version 1.0\nfile named.avi\n");
  writeFileSync(
    file("playlist.avi"),
    `#EXTM3U\n#EXT-X-TARGETDURATION:1\n#EXTINF:1,\n${file("named.avi")}\n#EXT-X-ENDLIST\n`,
  );
  for (const url of ["list.avi", "playlist.avi"])
    for (const type of ["media", "image"]) expect((await channel.put({ type, url })).status).toBe(422);

  const childrenOf = (pid: number | string): string[] =>
    readFileSync(`/proc/${pid}/task/${pid}/children`, "utf8")
      .split(" ")
      .filter(Boolean)
      .flatMap((child) => [child, ...childrenOf(child)]);
  await encodeCard("plain.mp4", "-pix_fmt yuv420p");
  for (const url of ["plain.mp4", "named.avi"]) {
    await channel.show({ type: "media", url, loop: true });
    await until(() =>
      childrenOf(webkeyer.pid).every((pid) => !readFileSync(`/proc/${pid}/comm`, "utf8").startsWith("ff")),
    );
  }
});
