// WHEP and WHIP, with a real Chromium at the other end.
import { execFileSync } from "node:child_process";
import { afterAll, afterEach, beforeAll, expect, test } from "vitest";
import { families } from "../../src/service/memory.ts";
import { openConsole } from "../console/operator.ts";
import { openChannel as openOutputs } from "../outputs/rig.ts";
import { serve } from "../service/rig.ts";
import { hears, openChannel } from "../sources/rig.ts";
import { expectColor } from "../support/picture.ts";
import { freePort } from "../support/ports.ts";
import { until } from "../support/until.ts";
import { startWebkeyer, type Webkeyer } from "../support/webkeyer.ts";
import { launchPeerBrowser, lossyRoute, openPeerPage } from "../support/webrtc-browser.ts";

const [RED, LIME, BLUE, WHITE] = [
  [255, 0, 0],
  [0, 255, 0],
  [0, 0, 255],
  [255, 255, 255],
];
const STANDBY = { fallback: { type: "color", color: "white" } };
const TONE = { source: { type: "pattern", pattern: "snow", tone: true }, box: { x: 0, y: 0, width: 120, height: 68 } };
/** The line-up tone's amplitude. */
const LINE_UP = 10 ** (-18 / 20);
let webkeyer: Webkeyer;
let browser: Awaited<ReturnType<typeof launchPeerBrowser>>;

beforeAll(async () => {
  [webkeyer, browser] = await Promise.all([startWebkeyer(), launchPeerBrowser()]);
});
afterEach(async () => Promise.all((await browser.pages()).slice(1).map((page) => page.close())));
afterAll(() => browser?.close());

const sees = (page, viewer: number, color: number[]) =>
  until(async () => {
    const seen = await page.evaluate(`look(${viewer})`);
    expectColor(seen.color, color, 12);
    return seen.picture.framesDecoded > 0;
  });
const showsAbout = (channel, color: number[]) =>
  until(async () => expectColor((await channel.snapshot()).rgb(160, 120), color, 28) ?? true);
const viewersOf = async ({ id }) => (await webkeyer.ok("GET", `/v1/channels/${id}`)).status.viewers;

function gatewaysOf({ pid }: Webkeyer) {
  const family = [...families([pid]).values()].flat();
  const commands = execFileSync("ps", ["-o", "args=", "-p", family.join()], { encoding: "utf8" });
  return commands.split("\n").filter((line) => /^\S*node .*gateway\.js/.test(line)).length;
}

test("viewers get picture and sound from one encoder, which runs only while they watch", async () => {
  const channel = await openChannel(webkeyer, { layers: { tone: TONE } });
  const page = await openPeerPage(browser, webkeyer.url);
  const watch = () => page.evaluate(`watch("/v1/channels/${channel.id}/whep")`);
  expect(gatewaysOf(webkeyer)).toBe(0);
  const first = await watch();
  expect([first.status, first.sdp.match(/\S+ \d+ typ \w+/g)]).toEqual([
    201,
    [expect.stringMatching(/^127.0.0.1 \d+ typ host/)],
  ]);
  await sees(page, 0, BLUE);
  await until(async () => Math.abs((await page.evaluate("look(0)")).sound.audioLevel - LINE_UP) < 0.02);
  await until(async () => (await page.evaluate("look(0)")).picture.framesPerSecond >= 29);

  // Keyframes come by themselves only every ten seconds, so the one that the second viewer gets is for it.
  const keyframes = async () => (await page.evaluate("look(0)")).picture.keyFramesDecoded;
  const before = await keyframes();
  await watch();
  await sees(page, 1, BLUE);
  expect((await page.evaluate("look(1)")).picture).toMatchObject({ frameWidth: 320, pliCount: 0 });
  await until(async () => (await keyframes()) > before);
  await webkeyer.ok("PATCH", `/v1/channels/${channel.id}`, { background: "red" });
  for (const viewer of [0, 1]) await sees(page, viewer, RED);
  await until(async () => (await viewersOf(channel)) === 2);
  expect(gatewaysOf(webkeyer)).toBe(1);

  await webkeyer.ok("DELETE", first.session);
  await until(async () => (await viewersOf(channel)) === 1);
  expect((await webkeyer.request("DELETE", first.session)).status).toBe(404);
  await page.evaluate("viewers[1].peer.close()");
  await until(async () => (await viewersOf(channel)) === 0 && gatewaysOf(webkeyer) === 0);
  await channel.close();
});

test("a viewer who loses 2% of the packets has them sent again, and misses few pictures", async () => {
  const channel = await openChannel(webkeyer, { layers: { tone: TONE } });
  const page = await openPeerPage(browser, webkeyer.url, await lossyRoute());
  await page.evaluate(`watch("/v1/channels/${channel.id}/whep")`);
  await sees(page, 0, BLUE);
  const picture = await until(async () => {
    const { picture } = await page.evaluate("look(0)");
    return picture.framesDecoded > 240 && picture;
  });
  expect(picture.nackCount).toBeGreaterThan(3);
  expect(picture.framesDecoded).toBeGreaterThan(0.9 * picture.framesReceived);
  expect(picture.packetsLost).toBeLessThan(picture.nackCount / 2);
  await channel.close();
});

test("a browser publishes by WHIP in one codec after another, also through loss", async () => {
  const channel = await openChannel(webkeyer);
  await channel.show({ type: "ingest", key: "hush-browser" }, STANDBY);
  const publish = (page, key: string, settings: object) =>
    page.evaluate(`publish("/whip", "${key}", ${JSON.stringify(settings)})`);
  for (const [codec, color, rgb] of [
    ["H264", "red", RED],
    ["VP8", "lime", LIME],
  ] as const) {
    const page = await openPeerPage(browser, webkeyer.url, await lossyRoute());
    expect((await publish(page, "hush-wrong", { codec, color })).status).toBe(401);
    const { status, session } = await publish(page, "hush-browser", { codec, color });
    expect(status).toBe(201);
    await showsAbout(channel, [...rgb]);
    await hears(channel, [0.25, 0.25]);
    await until(async () => (await page.evaluate(`statsOf(publisher, "outbound-rtp", "video")`)).nackCount > 0);
    await until(async () => (await channel.status()).fps > 20);
    expect(await channel.status()).toMatchObject({ publisher: "whip", fallback: false });
    const rival = await openPeerPage(browser, webkeyer.url);
    expect((await publish(rival, "hush-browser", { codec, color })).status).toBe(409);
    await webkeyer.ok("DELETE", session);
    await showsAbout(channel, WHITE);
    await Promise.all([page.close(), rival.close()]);
  }
  expect(JSON.stringify([channel.events, webkeyer.printed])).not.toContain("hush-");
  await channel.close();
});

test("a whip output waits for its server, and comes back after the server has", async () => {
  const args = ["--port", String(await freePort())];
  const sender = await openOutputs(webkeyer, "sender", { background: "red", layers: { tone: TONE } });
  const output = { type: "whip", url: `http://127.0.0.1:${args[1]}/whip`, token: "hush-server" };
  await sender.put("whip", output, "?wait=false");
  expect((await sender.reaches("whip", "retrying")).error).toMatch(/cannot send to http:\/\/127.0.0.1:\d+: .*REFUSED/);
  for (const signal of ["SIGKILL", "SIGTERM"] as const) {
    const server = await startWebkeyer({ args });
    const channel = await openChannel(server);
    await channel.show({ type: "ingest", key: "hush-server" }, STANDBY);
    await sender.reaches("whip", "live");
    await showsAbout(channel, RED);
    await hears(channel, [LINE_UP, LINE_UP]);
    if (signal === "SIGTERM") {
      await sender.remove("whip");
      await until(async () => /stopped|gone/.test((await channel.status()).error));
    }
    await server.stop(signal);
    if (signal === "SIGKILL") await sender.reaches("whip", "retrying");
  }
  const { status, body } = await sender.put("whip", { ...output, video: { bFrames: 2 } });
  expect([status, body.field]).toEqual([422, "video.bFrames"]);
  expect(JSON.stringify(webkeyer.printed)).not.toContain("hush-");
  await sender.close();
});

test("the token, the links and the origin checks cover WebRTC, which keeps to its ports and its addresses", async () => {
  const port = await freePort();
  const args = ["--token", "hush-token", "--webrtc-ports", `${port}-${port}`, "--webrtc-address", "127.0.0.9"];
  const own = await startWebkeyer({ args });
  const authorized = { authorization: "Bearer hush-token" };
  const layers = { a: { source: { type: "ingest", key: "hush-key" }, ...STANDBY } };
  await own.request("PUT", "/v1/channels/main", { width: 320, height: 180, layers }, authorized);
  const offer = (path: string, headers: object, body = "v=0") =>
    fetch(own.url + path, { method: "POST", body, headers: { "content-type": "application/sdp", ...headers } });
  const [whep, foreign] = ["/v1/channels/main/whep", { origin: "http://elsewhere.test" }];
  const key = { authorization: "Bearer hush-key" };
  const refusals = [
    offer(whep, {}),
    offer(whep, key),
    offer("/view/guess/main/whep", {}),
    offer(whep, { ...authorized, ...foreign }),
    offer("/whip", authorized),
    offer("/whip", { ...key, ...foreign }),
    offer("/whip", { ...key, "content-type": "text/plain" }),
    offer("/whip", key, "x".repeat(70_000)),
    offer("/whip", key, "rubbish"),
    offer(whep, authorized, "rubbish"),
  ];
  expect((await Promise.all(refusals)).map(({ status }) => status)).toEqual([
    401, 401, 403, 403, 401, 403, 415, 413, 422, 422,
  ]);

  expect((await fetch(`${own.url}/whip`, { method: "OPTIONS" })).headers.get("accept-post")).toBe("application/sdp");

  const { body: links } = await own.request("GET", "/v1/channels/main/links", undefined, authorized);
  const page = await openPeerPage(
    browser,
    await serve((_, response) => response.setHeader("content-type", "text/html").end()),
  );
  const { sdp, session } = await page.evaluate(`watch("${links.whep}")`);
  expect(sdp.match(/\S+ \d+(?= typ host)/g)).toEqual([`127.0.0.9 ${port}`, `127.0.0.1 ${port}`]);
  await sees(page, 0, WHITE);
  expect(await page.evaluate(`watch("${links.whep}")`)).toMatchObject({
    status: 503,
    sdp: expect.stringContaining(`${port} is free`),
  });
  expect(await page.evaluate(`fetch("${own.url}${session}", { method: "DELETE" }).then(({ status }) => status)`)).toBe(
    200,
  );
  await own.stop();
});

test("the console watches by WebRTC, with sound on request, and by Motion JPEG when that cannot be had", async () => {
  const channel = await openChannel(webkeyer, { layers: { tone: TONE } });
  const operator = await openConsole(`${webkeyer.url}/#/live/${channel.id}`, { webrtc: true });
  const video = () =>
    operator.page.$eval(".preview video", ({ videoWidth, muted, hidden }) => ({ videoWidth, muted, hidden }));
  await until(async () => !(await video()).hidden);
  expect([await video(), await operator.page.$(".preview img")]).toEqual([
    { videoWidth: 320, muted: true, hidden: false },
    null,
  ]);
  await operator.press("Listen");
  await until(async () => !(await video()).muted);
  await operator.press("Pause the preview");
  await until(async () => (await viewersOf(channel)) === 0);

  await operator.page.evaluate("RTCPeerConnection.prototype.setRemoteDescription = () => Promise.reject()");
  await operator.press("Pause the preview");
  await until(() => operator.page.$eval(".preview img", (image) => image.naturalWidth === 320));
  await until(async () => (await viewersOf(channel)) === 0);
  expect((await video()).hidden).toBe(true);
  await channel.close();
});
