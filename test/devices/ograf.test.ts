import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, expect, test } from "vitest";
import { colored } from "../api/http.ts";
import { ask, refusal } from "../api/ograf-controller.ts";
import { until } from "../support/until.ts";
import { startWebkeyer, type Webkeyer } from "../support/webkeyer.ts";
import { BLUE, layerOf, RED, SMALL, startWithPages, untilColor } from "../templates/support.ts";

const RENDERER = "/renderers/main";
const GREEN = [0, 255, 0];
const FRAGILE = `const fail = async () => { throw new Error("out of order"); };
export default class extends HTMLElement {
  async load() {}
  async playAction({ goto }) { return goto ? fail() : { statusCode: 201, statusMessage: "Playing", currentStep: 0 }; }
  updateAction = fail; stopAction = fail; customAction = fail;
}`;
let webkeyer: Webkeyer;

const post = (action: string, body: object) =>
  ask(webkeyer, "POST", `${RENDERER}/target/graphicInstance/${action}`, body);
const renderer = async () => (await ask(webkeyer, "GET", RENDERER)).body.renderer;
const target = (given: unknown) =>
  ask(webkeyer, "GET", `${RENDERER}/target?renderTarget=${encodeURIComponent(JSON.stringify(given))}`);
const clear = async (...filters: object[]) =>
  (await ask(webkeyer, "PUT", `${RENDERER}/target/graphicInstance/clear`, { filters })).body.graphicInstances;
const shows = (color: number[]) => untilColor(webkeyer, "main", color);
const untilLive = (layer: string) =>
  until(async () => (await layerOf(webkeyer, "main", layer).get()).status.state === "live");

async function load(layer: string | number, graphicId: string, data?: object) {
  const renderTarget = { layer };
  const { status, body } = await post("load", { renderTarget, graphicId, params: { data } });
  expect(status, body.detail).toBe(200);
  await untilLive(String(layer));
  const { graphicInstanceId } = body;
  const act = (action: string, params = {}) => post(action, { renderTarget, graphicInstanceId, params, v_desk: 1 });
  return { graphicInstanceId, act };
}

beforeAll(async () => {
  webkeyer = await startWithPages();
  writeFileSync(join(webkeyer.media, "fragile.mjs"), FRAGILE);
  for (const [id, main] of Object.entries({ fragile: "fragile.mjs", hollow: "missing.mjs" })) {
    writeFileSync(join(webkeyer.media, `${id}.ograf.json`), JSON.stringify({ id, name: id, main }));
  }
  await webkeyer.ok("PUT", "/v1/channels/main", { ...SMALL, layers: { base: colored("lime") } });
});

test("a channel is a renderer, whose default render target is there and empty", async () => {
  expect((await ask(webkeyer, "GET", "/renderers")).body.renderers).toMatchObject([{ id: "main", name: "main" }]);
  const { renderTargetSchema, ...rest } = await renderer();
  expect(rest).toMatchObject({
    renderCharacteristics: { resolution: { width: 320, height: 180 }, frameRate: 25 },
    status: { status: expect.stringMatching(/^(OK|WARNING)$/) },
    renderTargets: [],
  });
  const empty = { renderTarget: { layer: "20" }, name: "Layer 20", graphicInstances: [] };
  expect((await target(renderTargetSchema.default)).body).toEqual(empty);
  for (const wrong of [{ bank: 1 }, { layer: "a b" }])
    expect(await target(wrong)).toMatchObject(refusal(404, "target"));
});

test("a graphic is loaded, stepped, updated and stopped, and outlasts a restart under the same id", async () => {
  const { graphicInstanceId, act } = await load(20, "steps", { name: "First" });
  await shows(GREEN);
  expect((await act("playAction")).body).toEqual({ graphicInstanceId, statusCode: 200, currentStep: 0 });
  await shows(RED);
  expect((await act("playAction")).body.currentStep).toBe(1);
  expect((await act("updateAction", { data: { name: "Second" } })).body).toEqual({
    graphicInstanceId,
    statusCode: 200,
  });
  expect((await act("customActions/echo", { payload: { a: 1 } })).body.result).toEqual({ a: 1, times: 1 });
  const declined = { graphicInstanceId, statusCode: 409, statusMessage: "not now" };
  expect(await act("customActions/refuse")).toMatchObject({ status: 200, body: declined });
  expect(await act("customActions/other")).toMatchObject(refusal(404, "it has echo, refuse"));
  expect(await act("updateAction", { data: "words" })).toMatchObject(refusal(400, "must be an object"));

  const failing = { renderTarget: '{"layer": 20}', graphicId: "steps", params: { data: { name: "poison" } } };
  expect(await post("load", failing)).toMatchObject(refusal(550, "cannot load poison"));
  expect(await post("load", { ...failing, graphicId: "hollow" })).toMatchObject(refusal(500, "missing.mjs"));
  expect(await post("load", { ...failing, graphicId: "other" })).toMatchObject(refusal(404, "no graphic"));
  await shows(BLUE);

  expect((await ask(webkeyer, "DELETE", "/graphics/steps")).status).toBe(200);
  await webkeyer.stop("SIGKILL");
  webkeyer = await startWebkeyer({ data: webkeyer.data, spares: true });
  await shows(BLUE);
  expect((await ask(webkeyer, "GET", "/graphics/steps")).status).toBe(404);
  expect((await target({ layer: "20" })).body.graphicInstances).toMatchObject([
    { graphicInstanceId, graphic: { id: "steps" } },
  ]);
  expect(await layerOf(webkeyer, "main", "20").get()).toMatchObject({ z: 20, source: { data: { name: "Second" } } });
  expect((await act("playAction")).body.currentStep).toBe(-1);
  await shows(GREEN);
  expect((await act("playAction", { goto: 1, skipAnimation: true })).body.currentStep).toBe(1);
  expect((await act("stopAction")).body).toEqual({ graphicInstanceId, statusCode: 200 });
  await shows(GREEN);
});

test("each load is a new instance, a throw is the graphic's, and clearing takes only what matches", async () => {
  const old = await load("strap", "fragile");
  const box = { x: 10, y: 10, width: 160, height: 90 };
  await webkeyer.ok("PATCH", "/v1/channels/main/layers/strap", { box });
  const { graphicInstanceId, act } = await load("strap", "fragile");
  expect((await layerOf(webkeyer, "main", "strap").get()).box).toEqual(box);
  const actions = ["playAction", "updateAction", "stopAction", "customActions/any"];
  for (const action of actions) {
    expect(await old.act(action)).toMatchObject(refusal(404, graphicInstanceId));
    expect(await act(action, { goto: 1 })).toMatchObject(refusal(550, "out of order"));
  }
  expect((await act("playAction")).body).toMatchObject({ statusCode: 201, statusMessage: "Playing", currentStep: 0 });

  await layerOf(webkeyer, "main", "own").put({ type: "ograf", url: "./steps.ograf.json", playing: true });
  const [own] = (await target({ layer: "own" })).body.graphicInstances;
  expect(own.graphic.id).toBe("steps");
  const stopped = await ask(webkeyer, "POST", `${RENDERER}/customActions/stop-all`, { payload: {} });
  expect(stopped.body.result).toMatchObject([
    { graphicInstanceId, statusCode: 550 },
    { graphicInstanceId: own.graphicInstanceId, statusCode: 200 },
  ]);

  const when = { start: "2000-01-01T00:00:00Z" };
  await webkeyer.ok("PUT", "/v1/schedules/cover", { channel: "main", layer: "strap", set: colored("red"), when });
  for (const action of actions) expect(await act(action)).toMatchObject(refusal(500, 'schedule "cover"'));

  expect(await clear({ graphicId: "fragile", renderTarget: { layer: "own" } }, { graphicInstanceId: "x" })).toEqual([]);
  expect(await clear({ graphicInstanceId: own.graphicInstanceId })).toEqual([
    { renderTarget: { layer: "own" }, graphicInstanceId: own.graphicInstanceId },
  ]);
  expect((await ask(webkeyer, "DELETE", "/graphics/fragile?force=true")).status).toBe(200);
  expect((await renderer()).renderTargets).toMatchObject([{ renderTarget: { layer: "20" } }]);
  expect(await clear()).toHaveLength(1);
  expect(Object.keys(await webkeyer.ok("GET", "/v1/channels/main/layers"))).toEqual(["base"]);
});
