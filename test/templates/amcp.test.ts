import { once } from "node:events";
import { readFileSync, writeFileSync } from "node:fs";
import { connect } from "node:net";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { CasparCG, Enum } from "casparcg-connection";
import sharp from "sharp";
import { afterAll, beforeAll, expect, test } from "vitest";
import { LONGEST_LINE } from "../../src/api/amcp/lines.ts";
import { createClient } from "../../src/client/index.ts";
import { makeClip } from "../support/ffmpeg.ts";
import { scratchFolder } from "../support/folders.ts";
import { expectColor, pictureOf } from "../support/picture.ts";
import { runWebkeyer, type Webkeyer } from "../support/webkeyer.ts";
import { AWKWARD, BLACK, BLUE, layerOf, RED, SMALL, startWithPages, untilColor } from "./support.ts";

let webkeyer: Webkeyer;
let client: CasparCG;
let port = 0;

beforeAll(async () => {
  webkeyer = await startWithPages({ args: ["--amcp-port", "0"] });
  port = Number(/AMCP is at 127\.0\.0\.1:(\d+)/.exec(webkeyer.printed.stdout)[1]);
  await webkeyer.ok("PUT", "/v1/channels/main", SMALL);
  const still = sharp({ create: { width: 16, height: 16, channels: 3, background: "#00f" } });
  writeFileSync(join(webkeyer.media, "Blue Still.png"), await still.png().toBuffer());
  client = new CasparCG({ host: "127.0.0.1", port, timeoutTime: 40_000 });
  await once(client, "connect");
});
afterAll(() => client.discard());

const answer = async (sent) => (await sent).request;
const code = async (sent) => (await answer(sent)).responseCode;

/** Sends text, closes the sending side, and gives all that came back. */
const talk = (sent: string) => text(connect(port, "127.0.0.1").end(sent)).catch(() => "");

test("the client reads the version, the channels and the libraries", async () => {
  expect((await answer(client.version())).data.version).toBe(Enum.Version.v23x);
  expect((await answer(client.info({}))).data).toMatchObject([{ channel: 1, format: "180p2500", frameRate: 25 }]);
  expect((await answer(client.tls())).data).toEqual(expect.arrayContaining(["RECORDER", "STEPS", "TICKER/TICKER"]));
  expect((await answer(client.tls({ subDirectory: "ticker" }))).data).toEqual(["TICKER/TICKER"]);
  expect((await answer(client.cls())).data).toMatchObject([{ clip: "BLUE STILL", type: "STILL" }]);
});

test("the client drives a template, which MIXER FILL scales", async () => {
  const at = { channel: 1, layer: 20, cgLayer: 1 };
  const layer = layerOf(webkeyer, "main", "20");
  const add = { ...at, template: "RECORDER", playOnLoad: true, data: { f0: AWKWARD } };
  expect(await code(client.cgAdd(add))).toBe(202);
  await untilColor(webkeyer, "main", RED);
  expect(await code(client.cgUpdate({ ...at, data: { f1: "$5" } }))).toBe(202);
  expect(await code(client.cgInvoke({ ...at, method: 'board.scale("a b")' }))).toBe(201);
  expect(await code(client.cgNext(at))).toBe(403);
  expect(await code(client.cgStop(at))).toBe(202);
  const added = [["update", JSON.stringify(add.data)], ["play"]];
  expect(await layer.eval("calls")).toEqual([...added, ["update", '{"f1":"$5"}'], ["scale", "a b"], ["stop"]]);

  expect(await code(client.cgAdd(add))).toBe(202);
  expect(await code(client.mixerFill({ ...at, x: 0.5, y: 0.5, xScale: 0.25, yScale: 0.25 }))).toBe(202);
  await untilColor(webkeyer, "main", RED, 200, 110);
  await untilColor(webkeyer, "main", BLACK, 260, 110);
  expect(await layer.eval("[innerWidth, calls]")).toEqual([320, added]);
  const { channel } = (await answer(client.infoChannel({ channel: 1 }))).data;
  expect(channel).toMatchObject({ framerate: 25, layers: [{ layer: 20, foreground: { producer: ["html"] } }] });

  expect(await code(client.cgRemove(at))).toBe(202);
  expect(await code(client.cgStop(at))).toBe(403);
});

test("a template that lacks a function is no error, as SPX expects", async () => {
  writeFileSync(join(webkeyer.media, "bare.html"), "<body>");
  const sent = ['ADD 1 "bare" 1', "NEXT 0", 'UPDATE 1 "{}"', "STOP 1", "CLEAR"].map((words) => `CG 1-20 ${words}\r\n`);
  expect(await talk(sent.join(""))).toBe("202 CG OK\r\n".repeat(5));
});

test("a scan gets each clip's length and thumbnail, and the folders", async () => {
  await makeClip(join(webkeyer.media, "My clip.mp4"), { video: "color=red:s=64x36:r=30000/1001", seconds: 1 });
  expect((await answer(client.cinf({ filename: "MY CLIP" }))).data).toMatchObject({ type: "MOVIE", frames: 30 });
  const [still, clip] = (await talk("CLS\r\n")).split("\r\n").slice(1);
  expect(still).toMatch(/^"BLUE STILL" {2}STILL {2}\d+ \d{14} 0 0\/1$/);
  expect(clip).toMatch(/^"MY CLIP" {2}MOVIE {2}\d+ \d{14} 30 1001\/30000$/);
  expect(await talk("THUMBNAIL LIST\r\nDATA LIST\r\n")).toMatch(
    /^200 THUMBNAIL LIST OK\r\n("[A-Z ]+" \d{8}T\d{6} \d+\r\n){2}\r\n200 DATA LIST OK\r\n\r\n$/,
  );
  const [thumbnail] = (await answer(client.thumbnailRetrieve({ filename: "MY CLIP" }))).data;
  const png = Buffer.from(thumbnail, "base64");
  expect(png.toString("latin1", 1, 4)).toBe("PNG");
  expectColor((await pictureOf(png)).rgb(8, 8), RED, 12);
  expect(await code(client.thumbnailRetrieve({ filename: "missing" }))).toBe(404);
  expect((await answer(client.infoConfig())).data).toMatchObject({
    paths: { templates: `${webkeyer.media}/` },
    channels: [{ videoMode: "180p2500" }],
    controllers: { tcp: { port } },
  });
  expect(await talk("INFO PATHS\r\n")).toMatch(/^201 INFO PATHS OK\r\n<\?xml.*<paths><media-path>.*\r\n$/);
});

test("a dataset is a file that CasparCG could have written, and HTTP shares it", async () => {
  expect(await talk('DATA STORE News/One "{\\"f0\\":\\"é\\"}"\r\n')).toBe("202 DATA STORE OK\r\n");
  expect(readFileSync(join(webkeyer.data, "datasets/News/One.ftd"), "utf8")).toBe('\ufeff{"f0":"é"}');
  writeFileSync(join(webkeyer.data, "datasets/OLD.FTD"), "<a>\xe9\x80\r\n</a>\r\n", "latin1");
  expect(await talk("DATA RETRIEVE old\r\n")).toBe("201 DATA RETRIEVE OK\r\n<a>é€\n</a>\r\n");
  const http = createClient({ url: webkeyer.url });
  expect([await http.datasets(), await http.dataset("news/one").get()]).toEqual([["News/One", "OLD"], '{"f0":"é"}']);
});

test("the client plays stills and colours, under mixer settings made beforehand", async () => {
  const at = { channel: 1, layer: 10 };
  expect(await code(client.mixerOpacity({ ...at, value: 0.5 }))).toBe(202);
  expect(await code(client.loadbg({ ...at, clip: "blue still" }))).toBe(202);
  expect((await layerOf(webkeyer, "main", "10").get()).preload.source.url).toBe("Blue Still.png");
  expect(await code(client.play(at))).toBe(202);
  await untilColor(webkeyer, "main", [0, 0, 128], 10, 10);
  expect(await code(client.mixerOpacity({ ...at, value: 1, duration: 5, tween: "easeinsine" }))).toBe(202);
  await untilColor(webkeyer, "main", BLUE);

  expect(
    await code(client.play({ ...at, clip: "#FFFF0000", transition: { transitionType: "MIX", duration: 3 } })),
  ).toBe(202);
  await untilColor(webkeyer, "main", RED);
  expect(await code(client.play({ ...at, clip: "missing" }))).toBe(404);
  expect((await layerOf(webkeyer, "main", "10").get()).source.type).toBe("color");
  expect(await code(client.play({ ...at, clip: "EMPTY" }))).toBe(202);
  await untilColor(webkeyer, "main", BLACK);
});

test("commands sent at once run and are answered in order, and can drive an OGraf graphic", async () => {
  const xml =
    '<templateData>\n<componentData id=\\"name\\"><data id=\\"text\\" value=\\"A &amp; B\\"/></componentData></templateData>';
  const replies = await talk(
    `\ufeffcg 1 add 0 steps 0 "${xml}"\r\nPING 1\nCG 1 PLAY 0\r\nMIXER 1-9999 VOLUME\r\nBYE\r\nCLEAR 1\r\n`,
  );
  expect(replies).toBe("202 CG OK\r\nPONG 1\r\n202 CG OK\r\n201 MIXER OK\r\n1\r\n");
  expect(await layerOf(webkeyer, "main", "9999").eval("calls")).toMatchObject([
    ["load", { data: { name: "A & B" } }],
    ["update", { data: { name: "A & B" }, skipAnimation: true }],
    ["play", {}],
  ]);
  expect(await talk("REQ a CLEAR 1\r\n")).toBe("RES a 202 CLEAR OK\r\n");
  expect((await webkeyer.ok("GET", "/v1/channels/main")).layers).toEqual({});
});

test.each([
  "DANCE 1",
  "PLAY 2-1 red",
  "PLAY 0 red",
  "CG 1-20 ADD 1",
  "MIXER 1-1 FILL 0 0",
  "MIXER 1-1 SPARKLE 1",
  "INFO 9",
  'PLAY 1 "open',
])("%s is not understood", async (line) => {
  expect(await talk(`${line}\r\n`)).toBe(`400 ERROR\r\n${line}\r\n`);
});

test.each([
  ["CG 1-5 ADD 1 nothing 1", "404 CG ADD"],
  ["CG 1-5 ADD 1 file:///outside-the-media.html 1", "404 CG ADD"],
  ["CG 1-5 STOP 1", "403 CG STOP"],
  ["PLAY 1-5 red WIPE", "403 PLAY"],
  ["MIXER 1-5 OPACITY half", "403 MIXER OPACITY"],
  ["MIXER 1-5 OPACITY 7", "403 MIXER OPACITY"],
  ["MIXER 1-5 OPACITY 0 10 easeoutwobble", "403 MIXER OPACITY"],
])("%s fails, and changes nothing", async (line, failure) => {
  expect(await talk(`${line}\r\nMIXER 1-5 OPACITY\r\n`)).toBe(`${failure} FAILED\r\n201 MIXER OK\r\n1\r\n`);
  expect((await webkeyer.request("GET", "/v1/channels/main/layers/5")).status).toBe(404);
});

test("a channel's id outranks its place", async () => {
  await webkeyer.ok("PUT", "/v1/channels/1", { ...SMALL, fps: 29.97 });
  expect(await talk("INFO\r\n")).toBe("200 INFO OK\r\n1 180p2997 PLAYING\r\n\r\n");
  await webkeyer.ok("DELETE", "/v1/channels/1");
});

test("a connection that speaks HTTP, or never ends its line, is dropped", async () => {
  await expect(fetch(`http://127.0.0.1:${port}/`, { method: "POST", body: "\r\nPLAY 1-6 red\r\n" })).rejects.toThrow();
  expect(await talk(`GET /${"x".repeat(LONGEST_LINE)} HTTP/1.1\r\nPLAY 1-6 red\r\n`)).toBe("");
  expect(await talk("INFO 1\r\n")).not.toContain("layer_6");
});

test("a busy port is a clear refusal", async () => {
  const { code, stderr } = await runWebkeyer([
    "serve",
    "--port",
    "0",
    "--data",
    scratchFolder(),
    "--amcp-port",
    `${port}`,
  ]);
  expect([code, stderr]).toEqual([1, expect.stringMatching(/AMCP.*in use/)]);
});
