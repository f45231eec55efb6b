import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { join } from "node:path";
import { beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { probe } from "../support/ffmpeg.ts";
import { scratchFolder } from "../support/folders.ts";
import { until } from "../support/until.ts";
import { startWebkeyer, type Webkeyer } from "../support/webkeyer.ts";
import { colored, rawRequest, SMALL } from "./http.ts";

const MAIN = "/v1/channels/main";
const FRIEND = "https://rundown.example";

describe("without a token", () => {
  let webkeyer: Webkeyer;
  beforeAll(async () => {
    webkeyer = await startWebkeyer({ args: ["--allow-origin", FRIEND] });
    await webkeyer.ok("PUT", MAIN, { ...SMALL, layers: { base: colored("red") } });
  });

  test.each([
    { origin: "https://other.example" },
    { origin: "http://127.0.0.1:1" },
    { origin: "null" },
    { host: "rebound.example" },
    { host: "127.0.0.1.rebound.example" },
    { "sec-fetch-site": "cross-site" },
    { "sec-fetch-site": "same-site" },
    { referer: "http://127.0.0.1:1/page.html" },
  ])("a request with %j can neither read nor write", async (headers) => {
    for (const path of [`GET ${MAIN}/snapshot.png`, "GET /%761/scene", "GET /metrics", `DELETE ${MAIN}`]) {
      const [method, rest] = path.split(" ");
      const response = await rawRequest(webkeyer.url + rest, { method, headers });
      expect(response.status, path).toBe(403);
      expect(response.headers).not.toHaveProperty("access-control-allow-origin");
    }
  });

  test("its own pages, other names of loopback, and links to it from elsewhere are let in", async () => {
    const own = { origin: webkeyer.url, "sec-fetch-site": "same-origin" };
    for (const headers of [own, { host: "localhost:9" }, { host: "[::1]" }, { "sec-fetch-site": "none" }]) {
      expect((await rawRequest(webkeyer.url + MAIN, { headers })).status).toBe(200);
    }
    const followed = await rawRequest(`${webkeyer.url}/openapi.json`, { headers: { "sec-fetch-site": "cross-site" } });
    expect(followed.status).toBe(200);
  });

  test("an allowed origin gets CORS, on refusals too", async () => {
    const headers = { origin: FRIEND, "sec-fetch-site": "cross-site" };
    const allowed = { "access-control-allow-origin": FRIEND };
    const url = webkeyer.url + MAIN;
    expect(await rawRequest(url, { method: "OPTIONS", headers })).toMatchObject({ status: 204, headers: allowed });
    expect(await rawRequest(url, { headers })).toMatchObject({ status: 200, headers: allowed });
    expect(await rawRequest(`${url}x`, { headers })).toMatchObject({ status: 404, headers: allowed });
  });

  test("a rendered page cannot read or drive the API, but can show a read-only link", async () => {
    writeFileSync(join(webkeyer.media, "page.html"), '<meta name="referrer" content="no-referrer">');
    await webkeyer.ok("PUT", `${MAIN}/layers/page`, { source: "page.html" });
    const { snapshot } = await webkeyer.ok("GET", `${MAIN}/links`);
    const script = `(async () => {
      const api = "${webkeyer.url}${MAIN}";
      const shows = (src) => new Promise((resolve) =>
        Object.assign(new Image(), { onload: () => resolve(true), onerror: () => resolve(false), src }));
      await fetch(api + "/layers/page/update", { method: "POST", mode: "no-cors", body: '{"data":1}' }).catch(() => {});
      const read = await fetch(api).then(() => true, () => false);
      return { read, picture: await shows(api + "/snapshot.png"), link: await shows("${snapshot}") };
    })()`;
    const { result } = await webkeyer.ok("POST", `${MAIN}/layers/page/eval`, { script });
    expect(result).toEqual({ read: false, picture: false, link: true });
    await until(() => /update","status":403/.test(webkeyer.printed.stderr));

    const leave = `setTimeout(() => { location.href = "${webkeyer.url}/v1/scene"; })`;
    await webkeyer.request("POST", `${MAIN}/layers/page/eval`, { script: leave });
    await until(() => /scene","status":403/.test(webkeyer.printed.stderr));
  });
});

describe("with a token", () => {
  const TOKEN = "a-token-for-the-test";
  const authorized = { authorization: `Bearer ${TOKEN}` };
  let webkeyer: Webkeyer;
  let links: { snapshot: string; preview: string; outputs: Record<string, string> };

  beforeAll(async () => {
    const tokenFile = join(scratchFolder(), "token");
    writeFileSync(tokenFile, `${TOKEN}\r\n`);
    webkeyer = await startWebkeyer({ args: ["--token-file", tokenFile, "--log-level", "debug"] });
    const outputs = { hls: { type: "hls", segmentDuration: 0.5, maxFiles: 0 } };
    await webkeyer.request("PUT", MAIN, { ...SMALL, outputs }, authorized);
    links = (await webkeyer.request("GET", `${MAIN}/links`, undefined, authorized)).body;
  });

  test("every route needs it, but for probes, the reference, links and a publisher's own session", async () => {
    const { paths } = await webkeyer.ok("GET", "/openapi.json");
    const guarded = Object.keys(paths).filter((path) => !/^\/(healthz|readyz|view|whip\/)/.test(path));
    expect(guarded.length).toBeGreaterThan(20);
    for (const path of guarded) {
      for (const method of Object.keys(paths[path])) {
        const response = await webkeyer.request(method.toUpperCase(), path.replaceAll(/\{\w+\}/g, "main"));
        expect(response.status, `${method} ${path}`).toBe(401);
        expect(response.headers.get("www-authenticate")).toMatch(/^Bearer/);
      }
    }
    await webkeyer.ok("GET", "/healthz");
    expect((await webkeyer.request("DELETE", "/whip/guess")).status).toBe(404);
  });

  test("only the token itself will do, under any host name but from no other origin", async () => {
    const statusWith = async (headers) => (await rawRequest(webkeyer.url + MAIN, { headers })).status;
    for (const wrong of [TOKEN.slice(0, -1), `${TOKEN}x`, "", links.snapshot.split("/")[4]]) {
      expect(await statusWith({ authorization: `Bearer ${wrong}` })).toBe(401);
    }
    expect(await statusWith({ ...authorized, host: "keyer.example" })).toBe(200);
    expect(await statusWith({ ...authorized, origin: "https://other.example" })).toBe(403);
  });

  test("a read-only link plays, segments and all, from any origin", async () => {
    expect((await until(() => probe(links.outputs.hls))).video.width).toBe(320);
    expect(await rawRequest(links.snapshot, { headers: { origin: "null" } })).toMatchObject({
      status: 200,
      headers: { "content-type": "image/jpeg", "access-control-allow-origin": "*" },
    });
  });

  test("a read-only link leads to nothing else", async () => {
    const base = new URL(links.snapshot).pathname.replace("/snapshot.jpg", "");
    const statusOf = async (path, method = "GET") => (await rawRequest(webkeyer.url, { path, method })).status;
    for (const path of ["", "/outputs/hls", "/links", "/layers"]) expect(await statusOf(base + path)).toBe(404);
    expect(await statusOf(`${base}/outputs/hls/split`, "POST")).toBe(405);
    expect(await statusOf(`${base}/../../../v1/scene`)).toBe(401);
    expect(await statusOf(`${base.replace(/main$/, "other")}/snapshot.jpg`)).toBe(403);
    expect(await statusOf("/view/guess/main/snapshot.jpg")).toBe(403);
  });

  test("the token, links and stream keys stay out of logs, metrics and errors", async () => {
    const refusing = createServer().on("connection", (socket) => socket.destroy());
    await once(refusing.listen(0, "127.0.0.1"), "listening");
    onTestFinished(() => void refusing.close());
    const output = { type: "rtmp", url: `rtmp://127.0.0.1:${refusing.address().port}/live/stream-key-1` };
    const call = (method, path, body?) => webkeyer.request(method, path, body, authorized);
    await call("PUT", `${MAIN}/outputs/push?wait=false`, output);
    const error = await until(async () => (await call("GET", `${MAIN}/outputs/push`)).body.status.error);
    const refusal = await call("PUT", `${MAIN}/outputs/push`, { ...output, type: "srt" });
    const metrics = await call("GET", "/metrics");
    await webkeyer.stop();
    const told = JSON.stringify([error, refusal.body, metrics.body, webkeyer.printed]);
    for (const secret of [TOKEN, "stream-key-1", links.snapshot.split("/")[4]]) expect(told).not.toContain(secret);
  });

  test("links outlast a restart, and end with their token", async () => {
    for (const [token, status] of [
      [TOKEN, 200],
      ["another", 403],
    ] as const) {
      const again = await startWebkeyer({ data: webkeyer.data, env: { WEBKEYER_TOKEN: token } });
      expect((await rawRequest(links.snapshot.replace(webkeyer.url, again.url))).status).toBe(status);
      await again.stop();
    }
  });
});
