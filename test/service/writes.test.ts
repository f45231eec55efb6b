import { existsSync, mkdirSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import sharp from "sharp";
import { beforeAll, describe, expect, test } from "vitest";
import { decodeFrames, probe } from "../support/ffmpeg.ts";
import { scratchFolder } from "../support/folders.ts";
import { until } from "../support/until.ts";
import { startWebkeyer, type Webkeyer } from "../support/webkeyer.ts";
import {
  color,
  colorAt,
  html,
  isRunning,
  LEFT,
  namesOf,
  openChannel,
  page,
  RIGHT,
  runsOf,
  SMALL,
  serve,
} from "./rig.ts";

let webkeyer: Webkeyer;
const ODD_NAME = "50% of #1 été?.PNG";
const red = () => sharp({ create: { width: 16, height: 9, channels: 3, background: "red" } }).png();

beforeAll(async () => {
  webkeyer = await startWebkeyer({ spares: true });
  await red().toFile(join(webkeyer.media, ODD_NAME));
  writeFileSync(join(webkeyer.media, "text.mp4"), "this is not a clip\n".repeat(400));
});

/** A server that holds its answers until it is let go. */
async function slowServer() {
  const asked = [];
  const origin = await serve((_, response) => asked.push(response));
  const answer = () => {
    for (const response of asked.splice(0)) response.setHeader("content-type", "text/html").end(html("blue"));
  };
  return { url: `${origin}/page.html`, asked: () => until(() => asked.length > 0), answer };
}

describe.concurrent("a write", () => {
  test("stacks layers in the order written, also when their ids are numbers", async () => {
    const channel = await openChannel(webkeyer);
    const [red, blue, lime] = ["red", "blue", "lime"].map((name) => JSON.stringify(color(name)));
    const bodies = { blue: `{"layers": {"a": ${red}, "2": ${blue}}}`, lime: `layers: { 20: ${red}, 10: ${lime} }` };
    for (const [top, body] of Object.entries(bodies)) {
      await fetch(`${webkeyer.url}/v1/channels/${channel.id}`, { method: "PATCH", body });
      expect(await channel.shows()).toBe(top);
    }
    await channel.ok("DELETE");
  });

  test("of several layers lands on one frame, however late one of them is", async () => {
    const channel = await openChannel(webkeyer, { layers: { old: color("white") } });
    const recording = await channel.record();
    const server = await slowServer();
    const layers = { old: null, a: color("red", { box: LEFT }), b: { source: server.url, box: RIGHT } };
    const write = channel.request("PATCH", "", { layers });
    await server.asked();
    await channel.passFrames(3);
    server.answer();
    expect((await write).status).toBe(200);
    expect([await channel.shows(40), await channel.shows(120)]).toEqual(["red", "blue"]);
    const frames = await decodeFrames(await recording.stop());
    expect(namesOf(runsOf(frames.map((frame) => `${colorAt(frame, 40)} ${colorAt(frame, 120)}`)))).toEqual([
      "white white",
      "red blue",
    ]);
    await channel.ok("DELETE");
  });

  test("that can never work is refused whole, and nothing of it is seen or stored", async () => {
    const channel = await openChannel(webkeyer, { layers: { a: color("red") } });
    const recording = await channel.record();
    const good = { background: "white", layers: { a: color("blue") } };
    const refused = [
      ["", { ...good, layers: { ...good.layers, b: { source: "missing.mp4" } } }, /not found/],
      ["", { ...good, layers: { ...good.layers, b: { source: "text.mp4" } } }, /layers\.b\.source/],
      ["?wait=false", { ...good, layers: { ...good.layers, b: { source: "text.mp4" } } }, /layers\.b\.source/],
      ["", { width: 320, layers: { b: { source: "text.mp4" } } }, /layers\.b\.source/],
      ["", { ...good, outputs: { record: { path: "../escape.mkv" } } }, /outside/],
      ["", { ...good, outputs: { record: { video: { codec: "prores" }, path: "x.webm" } } }, /outputs\.record/],
      ["", { layers: { a: { ...color("blue"), filters: [{ type: "shader", fragment: "nonsense" }] } } }, /filters/],
    ] as const;
    const stored = async () =>
      JSON.stringify(await channel.ok("GET"), (key, value) => (key === "status" ? undefined : value));
    const before = await stored();
    for (const [query, patch, cause] of refused) {
      const { status, body } = await channel.request("PATCH", query, patch);
      expect([status, JSON.stringify(body)]).toEqual([422, expect.stringMatching(cause)]);
    }
    expect(await stored()).toBe(before);
    await channel.passFrames(3);
    expect((await channel.ok("GET", "/outputs/record")).status.path).toBe(join(webkeyer.out, `${channel.id}.mkv`));
    expect(namesOf(await recording.colors())).toEqual(["red"]);

    const fresh = await webkeyer.request("PUT", "/v1/channels/fresh", {
      ...SMALL,
      layers: { b: { source: "text.mp4" } },
    });
    expect([fresh.status, (await webkeyer.request("GET", "/v1/channels/fresh")).status]).toEqual([422, 404]);
    await channel.ok("DELETE");
  });

  test("to a server that never answers is pending, holds up no other write, and gives way to a delete", async () => {
    const channel = await openChannel(await startWebkeyer({ patience: 15 }), {
      layers: { a: color("red", { box: LEFT }) },
    });
    const [first, second] = [await slowServer(), await slowServer()];
    const replacing = channel.request("PUT", "/layers/a", { source: first.url });
    const adding = channel.request("PUT", "/layers/b", { source: second.url });
    await Promise.all([first.asked(), second.asked()]);
    await channel.ok("PUT", "/layers/c", color("lime", { box: RIGHT }));
    expect((await channel.request("DELETE", "/layers/b")).status).toBe(204);
    second.answer();
    expect(await adding).toMatchObject({ status: 409, body: { detail: expect.stringContaining("removed") } });
    const { status, body } = await replacing;
    expect([status, body.status.state, body.status.error]).toEqual([202, "retrying", expect.any(String)]);
    expect(Object.keys((await channel.ok("GET")).layers)).toEqual(["a", "c"]);
    expect([await channel.shows(40), await channel.shows(120)]).toEqual(["red", "lime"]);

    await channel.ok("PATCH", "/layers/a", { visible: false });
    expect(await channel.shows()).toBe("black");
    await channel.ok("PATCH", "/layers/a", { visible: true });
    await until(async () => {
      first.answer();
      return (await channel.shows()) === "blue";
    });
    await channel.ok("DELETE");
  });
});

test("writes that come together are all kept", async () => {
  const channel = await openChannel(webkeyer);
  const ids = ["constructor", "toString", "10", "2"];
  await Promise.all([
    ...ids.map((id) => channel.ok("PUT", `/layers/${id}`, { source: ODD_NAME })),
    channel.ok("PATCH", "", { background: "blue" }),
  ]);
  const patches = [{ z: 3 }, { opacity: 0.5 }, { volume: 2 }, { source: color("lime").source }].map((patch) =>
    "source" in patch ? { source: { ...patch.source, url: null } } : patch,
  );
  await Promise.all(patches.map((patch) => channel.ok("PATCH", "/layers/constructor", patch)));
  const { layers, background } = await channel.ok("GET");
  expect([background, ...Object.keys(layers).sort()]).toEqual(["blue", ...ids.sort()]);
  expect(layers.constructor).toMatchObject({ z: 3, opacity: 0.5, volume: 2, source: { color: "lime" } });
  await channel.ok("DELETE");
});

test("a page is loaded once, through repeats, new data, a new size, hiding and a new canvas", async () => {
  const source = { ...page("red", "function update(text) { paint(JSON.parse(text).color.toString()) }") };
  const channel = await openChannel(webkeyer, { layers: { a: { source } } });
  const { pid } = await channel.status("a");
  expect((await channel.request("PUT", "/layers/a", { source })).status).toBe(200);

  await channel.ok("PATCH", "/layers/a", { source: { data: { color: "blue" } } });
  await channel.comesToShow("blue");
  const thrown = await channel.request("PATCH", "/layers/a", { source: { data: { color: null } } });
  expect([thrown.status, (await channel.ok("GET", "/layers/a")).source.data]).toEqual([422, { color: "blue" }]);

  await channel.ok("PATCH", "/layers/a", { box: LEFT });
  expect([await channel.evaluate("a", "innerWidth"), await channel.shows(40), await channel.shows(120)]).toEqual([
    80,
    "blue",
    "black",
  ]);

  await channel.ok("PATCH", "/layers/a", { visible: false });
  await channel.ok("POST", "/layers/a/update", { data: { color: "lime" } });
  expect(await channel.shows()).toBe("black");
  await channel.ok("PATCH", "/layers/a", { visible: true, box: null });
  expect(await channel.shows(120)).toBe("lime");

  const recording = await channel.record();
  await channel.ok("PATCH", "", { width: 320, height: 180 });
  expect([await channel.evaluate("a", "innerWidth"), await channel.shows(300, 170)]).toEqual([320, "lime"]);
  expect((await probe(await recording.stop())).video.width).toBe(160);
  expect((await channel.status("a")).pid).toBe(pid);

  await channel.ok("PUT", "/layers/a", { source: page("white"), transition: { duration: 1 } });
  await until(() => !isRunning(pid));
  expect(await channel.shows()).toBe("white");

  await channel.request("POST", "/layers/a/eval", { script: "window.remove()" });
  await until(async () => (await channel.request("GET", "/layers/a")).status === 404);
  await channel.comesToShow("black");
  await channel.ok("DELETE");
});

test("a page that refreshes or is reloaded swaps without a flash", async () => {
  const colors = ["red", "lime", "blue"];
  const origin = await serve(({ url }, response) =>
    response
      .setHeader("content-type", "text/html")
      .end(url === "/" ? html(colors.length > 1 ? colors.shift() : colors[0]) : ""),
  );
  const channel = await openChannel(webkeyer, { layers: { a: { source: `${origin}/` } } });
  const recording = await channel.record();
  await channel.ok("POST", "/layers/a/reload");
  expect(await channel.shows()).toBe("lime");
  await channel.ok("PATCH", "/layers/a", { source: { refresh: 1 } });
  colors[0] = "white";
  await channel.comesToShow("white");
  expect(namesOf(await recording.colors())).toEqual(["red", "lime", "blue", "white"]);
  await channel.ok("DELETE");
});

test("sources stay in the media folders and outputs under out/, whatever links and dots lead to", async () => {
  const channel = await openChannel(webkeyer);
  const outside = scratchFolder();
  await red().toFile(join(outside, "secret.png"));
  mkdirSync(webkeyer.out, { recursive: true });
  symlinkSync(outside, join(webkeyer.media, "link"));
  symlinkSync(outside, join(webkeyer.out, "link"));
  symlinkSync(join(outside, "new.mkv"), join(webkeyer.out, "dangling.mkv"));

  const inside = join(webkeyer.media, ODD_NAME);
  for (const url of [ODD_NAME, inside, pathToFileURL(inside).href, `sub/../${ODD_NAME}`]) {
    await channel.ok("PUT", "/layers/a", { source: { type: "image", url } });
    expect(await channel.shows()).toBe("red");
  }
  const secret = join(outside, "secret.png");
  for (const url of [secret, pathToFileURL(secret).href, "link/secret.png", "link/absent.png", "../webkeyer.db"]) {
    const item = { source: { type: "image", url } };
    for (const source of [item.source, { type: "web", url }, { type: "playlist", items: [color("red"), item] }]) {
      const { status, body } = await channel.request("PUT", "/layers/b", { source });
      expect([url, status, body.detail]).toEqual([url, 422, expect.stringContaining("outside the media folders")]);
    }
  }
  for (const path of ["../new.mkv", join(outside, "new.mkv"), "link/new.mkv", "dangling.mkv"]) {
    const { status, body } = await channel.request("PUT", "/outputs/o", { type: "file", path });
    expect([path, status, body.detail]).toEqual([path, 422, expect.stringContaining("outside the output folder")]);
  }
  expect(existsSync(join(outside, "new.mkv"))).toBe(false);
  await channel.ok("DELETE");
});

test("secrets stay out of logs, events, errors and the as-run log", async () => {
  const events = await webkeyer.events();
  const channel = await openChannel(webkeyer);
  const origin = await serve(({ url, headers }, response) => {
    const echo = html("red", `console.log("sent ${headers["x-api-key"]} to " + location.href)`);
    response.writeHead(url.startsWith("/page") ? 200 : 404, { "content-type": "text/html" }).end(echo);
  });
  const host = origin.replace("http://", "");
  await channel.ok("PUT", "/layers/page", {
    source: { type: "web", url: `${origin}/page?token=hush-token`, headers: { "X-Api-Key": "hush-header" } },
  });
  await channel.ok("PATCH", "?wait=false", {
    layers: { clip: { source: `http://user:hush-password@${host}/clip.mp4` } },
    outputs: { rtmp: { type: "rtmp", url: `rtmp://${host}/app/hush-key` } },
  });
  const thrown = await channel.request("POST", "/layers/page/eval", {
    script: 'throw new Error("no hush-" + "header")',
  });
  const told = () => events.filter((event) => event.channel === channel.id);
  await until(() => told().some(({ layer, data }) => layer === "clip" && data.error));
  await until(() => told().some(({ output, data }) => output && data.error));
  const { layers, outputs } = await channel.ok("GET");
  const asRun = await webkeyer.ok("GET", "/v1/as-run");
  expect(JSON.stringify(told())).toContain(`sent *** to ${origin}/page?token=***`);
  expect(
    JSON.stringify([told(), thrown.body, layers.clip.status, outputs.rtmp.status, asRun, webkeyer.printed]),
  ).not.toContain("hush-");
  await channel.ok("DELETE");
});
