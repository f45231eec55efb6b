import { once } from "node:events";
import { createServer, request } from "node:http";
import { pipeline } from "node:stream";
import { beforeAll, expect, onTestFinished, test } from "vitest";
import { freePort } from "../support/ports.ts";
import { until } from "../support/until.ts";
import { startWebkeyer, type Webkeyer } from "../support/webkeyer.ts";
import { openConsole } from "./operator.ts";

const TOKEN = "a-token-for-the-tests";
const CHANNEL = {
  width: 320,
  height: 180,
  fps: 10,
  layers: { back: { source: { type: "color", color: "navy" } } },
  outputs: { web: { type: "hls", segmentDuration: 0.3 } },
};

const args = ["--token", TOKEN, "--port", String(await freePort())];
let webkeyer: Webkeyer;

beforeAll(async () => {
  webkeyer = await startWebkeyer({ args });
  await webkeyer.request("PUT", "/v1/channels/main", CHANNEL, { authorization: `Bearer ${TOKEN}` });
});

/** A proxy that knows which requests are open. The browser's own tools call a stream finished at its first picture. */
async function startProxy() {
  const open = new Set<{ url?: string }>();
  const server = createServer((incoming, outgoing) => {
    open.add(incoming);
    const { method, headers } = incoming;
    const onward = request(webkeyer.url + incoming.url, { method, headers }, (answer) => {
      outgoing.writeHead(answer.statusCode, answer.headers).flushHeaders();
      pipeline(answer, outgoing, () => {});
    });
    onward.on("error", () => outgoing.destroy());
    outgoing.on("close", () => open.delete(incoming));
    incoming.pipe(onward);
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => server.close().closeAllConnections());
  return { url: `http://127.0.0.1:${server.address().port}`, requests: () => Array.from(open, ({ url }) => url) };
}

async function unlockedConsole(url = webkeyer.url, options = {}) {
  const operator = await openConsole(url, options);
  await operator.fill("token", TOKEN);
  await operator.keys("Enter");
  const watching = () => until(() => operator.page.$eval(".preview img", (image) => image.naturalWidth === 320));
  await watching();
  return { ...operator, watching };
}

test("the console's files need no token, come with a strict policy, and are all that its route serves", async () => {
  const { status, headers } = await webkeyer.request("GET", "/");
  expect(status).toBe(200);
  expect(headers.get("content-security-policy")).toMatch(/^default-src 'none'/);
  expect(headers.get("content-security-policy")).not.toMatch(/unsafe|\*|http|data:/);
  for (const name of ["missing.js", "..%2Fcli.js"]) {
    expect((await webkeyer.request("GET", `/console/${name}`)).status).toBe(404);
  }
});

test("the reference has every route and unfolds their shapes, without the token", async () => {
  const operator = await openConsole(`${webkeyer.url}/#/api`);
  const { paths } = await webkeyer.ok("GET", "/openapi.json");
  await operator.find(".route");
  expect(await operator.page.$$(".route")).toHaveLength(Object.values(paths).flatMap(Object.keys).length);
  await operator.page.type("[type=search]", "put /v1/sched");
  await until(async () => (await operator.page.$$(".route")).length === 1);
  // The route, its body, the form of schedule that sets a layer, and that layer.
  for (const fold of [".route", ".route .entry", ".entry .entry", ".entry .entry .entry"])
    await operator.click(`details:is(${fold}) > summary`);
  await operator.sees(".route", "opacity");
});

test("a wrong token is refused at its field, and the right one lasts until Lock", async () => {
  const operator = await openConsole(webkeyer.url);
  await operator.fill("token", "something else");
  await operator.keys("Enter");
  expect(await operator.fault()).toEqual({ label: "Token", says: "That is not the token" });
  await operator.fill("token", TOKEN);
  await operator.keys("Enter");
  await operator.find(".monitor");
  await operator.page.reload({ waitUntil: "domcontentloaded" });
  await operator.press("Lock");
  await operator.find("[name=token]");
  expect(await operator.page.evaluate(() => sessionStorage.length + localStorage.length)).toBe(0);
});

test("the preview and a copied address are read-only links", async () => {
  const operator = await unlockedConsole();
  expect(await operator.page.$eval(".preview img", (image) => image.src)).toContain(`${webkeyer.url}/view/`);
  await operator.page.browserContext().overridePermissions(webkeyer.url, ["clipboard-read"]);
  await operator.press("Copy the address of web");
  await operator.sees(".notices", "Copied");
  const address = await operator.page.evaluate(() => navigator.clipboard.readText());
  expect(address).not.toContain(TOKEN);
  await until(async () => (await (await fetch(address)).text()).startsWith("#EXTM3U"));
});

test("the preview's stream is closed in a hidden tab, while it is paused, and in another view", async () => {
  const proxy = await startProxy();
  const operator = await unlockedConsole(proxy.url, { hideable: true });
  const streams = (count: number) =>
    until(() => proxy.requests().filter((url) => url.includes("preview.mjpeg")).length === count);
  await streams(1);
  const other = await operator.page.browser().newPage();
  await until(() => proxy.requests().length === 0);
  await other.close();
  await streams(1);

  await operator.press("Pause the preview");
  await streams(0);
  await operator.press("Pause the preview");
  await streams(1);
  await operator.choose("Schedule", "link");
  await streams(0);
});

test("a lost connection is shown, and the console comes back with what was being typed", async () => {
  const operator = await unlockedConsole();
  await operator.click(".layers .name");
  await operator.fill("box.x", "12");
  await webkeyer.stop();
  await operator.sees(".banner", "No connection");
  webkeyer = await startWebkeyer({ data: webkeyer.data, args });
  await operator.sees(".notices", "Connected to the service again");
  await operator.watching();
  expect(await operator.page.$(".banner")).toBeNull();
  expect(await operator.valueOf("box.x")).toBe("12");
});
