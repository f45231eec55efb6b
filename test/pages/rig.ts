import { execSync } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { createServer, type IncomingMessage, type RequestListener } from "node:http";
import { createServer as createSecureServer, type ServerOptions } from "node:https";
import type { AddressInfo } from "node:net";
import { join } from "node:path";
import { afterAll, afterEach, beforeAll, beforeEach } from "vitest";
import { scratchFolder } from "../support/folders.ts";
import { untilState } from "../support/states.ts";
import { startWebkeyer, type Webkeyer } from "../support/webkeyer.ts";

export const ENGINES = ["wpe", "chromium"];
export const GREY = [64, 64, 64];

/** A web server whose routes are a page's text, or a handler. It keeps the requests that it gets. */
export function useServer(tls?: ServerOptions) {
  const site = {
    url: "",
    requests: [] as IncomingMessage[],
    routes: {} as Record<string, string | Buffer | RequestListener>,
  };
  const server = tls ? createSecureServer(tls) : createServer();
  server.on("request", (request, response) => {
    const route = site.routes[request.url];
    site.requests.push(request);
    if (typeof route === "function") return route(request, response);
    response.writeHead(route === undefined ? 404 : 200, { "content-type": typeOf(request.url) });
    response.end(route ?? '<body style="background:white">Not found');
  });
  beforeAll(async () => {
    await once(server.listen(0, "127.0.0.1"), "listening");
    site.url = `${tls ? "https" : "http"}://127.0.0.1:${(server.address() as AddressInfo).port}`;
  });
  afterAll(() => void server.close().closeAllConnections());
  return site;
}

/** A new authority's file, and a server's key with a certificate from it. */
export function makeCertificate() {
  const cwd = scratchFolder();
  const make = "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2";
  const leaf = "-addext basicConstraints=CA:false -addext subjectAltName=IP:127.0.0.1 -CA ca.pem -CAkey ca.key";
  execSync(`${make} -subj /CN=Authority -keyout ca.key -out ca.pem`, { cwd, stdio: "pipe" });
  execSync(`${make} -subj /CN=Site -keyout key -out cert ${leaf}`, { cwd, stdio: "pipe" });
  const [key, cert] = ["key", "cert"].map((name) => readFileSync(join(cwd, name)));
  return { authority: join(cwd, "ca.pem"), key, cert };
}

function typeOf(path: string) {
  const types = { js: "text/javascript", css: "text/css", mp4: "video/mp4", wav: "audio/wav", ttf: "font/ttf" };
  return types[path.split(".").pop()] ?? "text/html";
}

/** The real service with one grey 320x180 channel. Layers are removed when no test is running. */
export function useChannel(env = {}) {
  const channel = "/v1/channels/main";
  let webkeyer: Webkeyer;
  let events = [];
  const layers = [];
  let count = 0;
  let testsRunning = 0;

  beforeAll(async () => {
    webkeyer = await startWebkeyer({ env, spares: true });
    events = await webkeyer.events("?channel=main");
    await webkeyer.ok("PUT", channel, { width: 320, height: 180, fps: 30, background: "rgb(64,64,64)" });
  });
  beforeEach(() => void testsRunning++);
  afterEach(async () => {
    if (--testsRunning === 0) await Promise.all(layers.splice(0).map((path) => webkeyer.request("DELETE", path)));
  });

  /** Asks for a web layer, and does not wait for it. */
  async function request(source: object, settings = {}, query = "?wait=false") {
    const id = `page${++count}`;
    const path = `${channel}/layers/${id}`;
    layers.push(path);
    const response = await webkeyer.request("PUT", path + query, { source: { type: "web", ...source }, ...settings });
    const status = async () => (await webkeyer.ok("GET", path)).status;
    return {
      response,
      status,
      reaches: (state: string) => untilState(status, state),
      patch: (change: object) => webkeyer.ok("PATCH", path, change),
      tryEval: (script: string, timeout?: number) => webkeyer.request("POST", `${path}/eval`, { script, timeout }),
      eval: async (script: string) => (await webkeyer.ok("POST", `${path}/eval`, { script })).result,
      /** The `data` of this layer's events of one type, so far. */
      heard: (type: string) =>
        events.filter((event) => event.layer === id && event.type === type).map(({ data }) => data),
    };
  }

  return {
    channel,
    request,
    service: () => webkeyer,
    snapshot: () => webkeyer.snapshot("main"),
    async show(source: object, settings = {}) {
      const layer = await request(source, settings, "");
      if (layer.response.status >= 300) throw new Error(JSON.stringify(layer.response.body));
      await layer.reaches("live");
      return layer;
    },
  };
}

/** A box at a fixed place. */
export const box = (x: number, y: number, style: string, size = 40) =>
  `<div style="position:fixed;left:${x}px;top:${y}px;width:${size}px;height:${size}px;${style}"></div>`;
