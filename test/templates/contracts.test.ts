import { once } from "node:events";
import { readFile } from "node:fs/promises";
import { createServer } from "node:http";
import { basename, join } from "node:path";
import { beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { until } from "../support/until.ts";
import type { Webkeyer } from "../support/webkeyer.ts";
import { AWKWARD, BLACK, BLUE, layerOf, RED, SMALL, startWithPages, untilColor } from "./support.ts";

let webkeyer: Webkeyer;

beforeAll(async () => {
  webkeyer = await startWithPages();
  await webkeyer.ok("PUT", "/v1/channels/main", SMALL);
});

const refusal = (message) => ({ status: 422, body: { detail: expect.stringContaining(message) } });

describe.each(["wpe", "chromium"])("on %s", (engine) => {
  const layer = () => layerOf(webkeyer, "main", "graphic");

  describe("a CasparCG template", () => {
    beforeAll(() => layer().put({ type: "web", url: "recorder.html", engine, data: { f0: AWKWARD }, playing: true }));

    test("finds its globals, and gets its data and then play, once each", async () => {
      expect(await layer().eval("foundAtStart")).toEqual(["object", "object", "function", "function"]);
      expect(await layer().eval("calls")).toEqual([["update", JSON.stringify({ f0: AWKWARD })], ["play"]]);
      await untilColor(webkeyer, "main", RED);
    });

    test("gets text exactly as it was sent", async () => {
      await layer().send("update", { data: ` ${AWKWARD}\0 ` });
      expect(await layer().eval("[calls.at(-1), window.hacked]")).toEqual([["update", ` ${AWKWARD}\0 `], null]);
    });

    test("gives its errors to the caller, and goes on", async () => {
      expect(await layer().attempt("update", { data: "poison" })).toMatchObject(refusal("cannot show poison"));
      expect(await layer().attempt("next")).toMatchObject(refusal("there is no next step"));
      expect(await layer().attempt("invoke", { name: "missing" })).toMatchObject(refusal("no function missing"));
      expect(await layer().attempt("invoke", { name: "remove();x" })).toMatchObject(refusal("function's name"));
      expect((await layer().get()).source.data).not.toBe("poison");
      expect(await layer().send("invoke", { name: "board.scale", payload: 21 })).toBe(42);
    });

    test("stops and stays loaded, and is restored when it reloads itself", async () => {
      await layer().send("stop");
      await untilColor(webkeyer, "main", BLACK);
      expect((await layer().get()).source.playing).toBe(false);
      await layer().send("update", { data: { f0: "a" } });
      await layer().send("update", { data: { f1: "b" } });
      await layer().send("play");
      await layer().eval("setTimeout(() => location.reload())");
      await expect
        .poll(() => layer().eval("calls"), { timeout: 20_000 })
        .toEqual([["update", '{"f0":"a","f1":"b"}'], ["play"]]);
    });

    test("clears its layer with window.remove()", async () => {
      await layer().eval("setTimeout(remove, 100)");
      await until(async () => (await webkeyer.request("GET", layer().path)).status === 404);
      await untilColor(webkeyer, "main", BLACK);
    });
  });

  test("a graphic that draws only when it is updated shows its data at once", async () => {
    await layer().put({ type: "ograf", url: "updated.ograf.json", engine, data: { color: "#00f" }, playing: true });
    expect(await layer().eval("[animationsAtPlay, frames[0].foundAtStart[3]]")).toEqual([0, "function"]);
    await untilColor(webkeyer, "main", BLUE);
  });

  describe("an OGraf graphic", () => {
    const farewells = createServer((_, response) => response.end());
    const lastCall = () => layer().eval("calls.at(-1)");

    beforeAll(async () => {
      await once(farewells.listen(0, "127.0.0.1"), "listening");
      const data = { farewell: `http://127.0.0.1:${farewells.address().port}/` };
      await layer().put({ type: "ograf", url: "steps.ograf.json", engine, data });
      return () => farewells.close().closeAllConnections();
    });

    test("is loaded with its defaults, and waits to be played", async () => {
      expect(await layer().eval("calls")).toEqual([
        [
          "load",
          {
            data: { name: "Guest name", look: { size: 1 }, farewell: expect.any(String) },
            renderType: "realtime",
            renderCharacteristics: { resolution: { width: 320, height: 180 }, frameRate: 25 },
          },
        ],
        ["update", { data: expect.objectContaining({ name: "Guest name" }), skipAnimation: true }],
      ]);
    });

    test("gets all of its data with each update", async () => {
      await layer().send("update", { data: { name: AWKWARD } });
      await layer().send("update", { data: '{"look": {"bold": true}}', skipAnimation: true });
      const data = { name: AWKWARD, look: { size: 1, bold: true } };
      expect(await lastCall()).toMatchObject(["update", { data, skipAnimation: true }]);
      expect(await layer().attempt("update", { data: "words" })).toMatchObject(refusal("must be an object"));
    });

    test("has custom actions", async () => {
      expect(await layer().send("invoke", { name: "echo", payload: { a: 1 } })).toMatchObject({
        result: { a: 1, times: 1 },
      });
      expect(await layer().attempt("invoke", { name: "refuse" })).toMatchObject(refusal("not now"));
      expect(await layer().attempt("invoke", { name: "other" })).toMatchObject(refusal("echo, refuse"));
    });

    test("goes through its steps, and comes back at the same one after a crash", async () => {
      await layer().send("play");
      await layer().send("play");
      await untilColor(webkeyer, "main", RED);
      await layer().send("next");
      expect((await layer().get()).source).toMatchObject({ playing: true, step: 1 });
      await layer().crash();
      expect(await layer().eval("calls")).toMatchObject([
        ["load", { data: { name: AWKWARD, look: { bold: true } } }],
        ["update", { data: { name: AWKWARD }, skipAnimation: true }],
        ["play", { goto: 1, skipAnimation: true }],
      ]);
      await untilColor(webkeyer, "main", BLUE);
      await layer().send("next");
      expect((await layer().get()).source.playing).toBe(false);
    });

    test("is disposed of with its layer", async () => {
      await Promise.all([once(farewells, "request"), webkeyer.ok("DELETE", layer().path)]);
    });
  });

  test("a local page gets its modules and data files, however it links to them, but not the API", async () => {
    await layer().put({ type: "web", url: "site/pages/links.html", engine });
    expect(await layer().eval("found")).toEqual({ text: "Zoë", module: "loaded once", data: "Köln" });
    const asksApi = `fetch("${webkeyer.url}/v1/scene").then(() => "read", () => "refused")`;
    expect(await layer().eval(asksApi)).toBe("refused");
  });

  test("an OBS overlay has the default CSS, obsstudio and the visibility events", async () => {
    const html = `<body><script>"use strict";
      window.heard = [document.body.offsetWidth];
      window.obsstudio = window.obsstudio || {};
      obsstudio.onActiveChange = (active) => heard.push("handler " + active);
      addEventListener("obsSourceVisibleChanged", ({ detail }) => heard.push(detail));
      addEventListener("obsSourceActiveChanged", ({ detail }) => heard.push(detail));
    </script><div style="height: 900px">`;
    await layer().put({ type: "web", html, engine });
    await webkeyer.ok("PATCH", layer().path, { visible: false });
    await expect
      .poll(() => layer().eval("heard"), { timeout: 20_000 })
      .toEqual([
        320,
        { visible: true },
        { active: true },
        "handler true",
        { visible: false },
        { active: false },
        "handler false",
      ]);
    const script = "obsstudio.pluginVersion = '0'; [obsstudio.pluginVersion, getComputedStyle(document.body).overflow]";
    expect(await layer().eval(script)).toEqual(["2.24.0", "hidden"]);
    expect(await layer().attempt("stop")).toMatchObject(refusal("no function stop"));
  });
});

test("a graphic that fails to load is refused with its message", async () => {
  const source = { type: "ograf", url: "steps.ograf.json", data: { name: "poison" } };
  const answer = await webkeyer.request("PUT", "/v1/channels/main/layers/poison", { source });
  expect(answer).toMatchObject(refusal("cannot load poison"));
});

test("a graphic on a plain file server, with no types and no CORS, runs on WPE", async () => {
  const server = createServer(({ url }, response) => {
    readFile(join(webkeyer.media, basename(url))).then(
      (bytes) => response.end(bytes),
      () => response.writeHead(404).end(),
    );
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => server.close().closeAllConnections());
  const url = `http://127.0.0.1:${server.address().port}/show/steps.ograf.json`;
  await layerOf(webkeyer, "main", "graphic").put({ type: "ograf", url, engine: "wpe", playing: true, step: 1 });
  await untilColor(webkeyer, "main", BLUE);
});

test("a graphic that wraps a page in a frame is played once that has loaded", async () => {
  const layer = layerOf(webkeyer, "main", "wrapper");
  await layer.put({ type: "ograf", url: "wrapper.ograf.json", playing: true });
  expect(await layer.eval("frames[0].calls")).toEqual([["play"]]);
});

test("a template whose first update throws, and whose play comes late, is still played", async () => {
  const html = `<script>
    function update() { throw new Error("no such field") }
    onload = () => setTimeout(() => { window.play = () => { window.played = true } }, 100);
  </script>`;
  const events = await webkeyer.events("?type=page.console");
  const layer = layerOf(webkeyer, "main", "late");
  await layer.put({ type: "web", html, data: { f9: "x" }, playing: true });
  expect(await layer.eval("window.played")).toBe(true);
  await until(() => events.some(({ data }) => data.text.includes("no such field")));
});
