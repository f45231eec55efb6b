import { existsSync, mkdirSync, utimesSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { beforeAll, expect, test } from "vitest";
import { startWebkeyer, type Webkeyer } from "../support/webkeyer.ts";
import { ask, refusal } from "./ograf-controller.ts";

const FRIEND = "https://controller.example";
const TOKEN = { authorization: "Bearer open-sesame-0123456789" };
let webkeyer: Webkeyer;

const send = (method: string, path: string, body?: unknown) => ask(webkeyer, method, path, body, TOKEN);
/** Without the package's examples, which are a media folder too. */
const listed = async () =>
  (await send("GET", "/graphics")).body.graphics.filter(({ id }) => !id.startsWith("webkeyer-"));

function save(name: string, manifest: object | string) {
  const path = join(webkeyer.media, name);
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, typeof manifest === "string" ? manifest : JSON.stringify({ main: "graphic.mjs", ...manifest }));
  return path;
}

beforeAll(async () => {
  webkeyer = await startWebkeyer({ args: ["--token", TOKEN.authorization.slice(7), "--allow-origin", FRIEND] });
  save("a/strap.ograf.json", { id: "com.example.strap", name: "Old strap", version: "1.9" });
  save("b/strap.ograf.json", { id: "com.example.strap", name: "Strap", description: "A name", version: "1.10" });
  save("broken.ograf.json", "{");
  save("loose/Bug é.ograf.json", {
    ...{ version: 2, author: "Graphics desk", description: null, colour: "red", v_desk: { folder: "news" } },
    schema: { properties: { text: { type: "string" } } },
    customActions: [{ id: "flash", key: "F5" }],
  });
});

test("the token and the origin checks apply", async () => {
  for (const path of ["", "/", "/graphics", "/renderers"]) {
    expect(await ask(webkeyer, "GET", path)).toMatchObject(refusal(401, "needs the token"));
    const foreign = { ...TOKEN, origin: "https://other.example" };
    expect(await ask(webkeyer, "GET", path, undefined, foreign)).toMatchObject(refusal(403, "another origin"));
    expect((await send("GET", path)).status).toBe(200);
  }
  expect((await webkeyer.request("GET", "/%6fgraf/v1/graphics")).status).toBe(401);
  const preflight = await webkeyer.request("OPTIONS", "/ograf/v1/graphics", undefined, { origin: FRIEND });
  const refused = await ask(webkeyer, "GET", "/graphics", undefined, { origin: FRIEND });
  expect([preflight.status, refused.status]).toEqual([204, 401]);
  for (const { headers } of [preflight, refused]) expect(headers.get("access-control-allow-origin")).toBe(FRIEND);
  expect((await send("GET", "/")).body).toMatchObject({ name: "Webkeyer", version: expect.any(String) });
});

test("graphics go by their manifests' ids, or by their paths where that is missing or taken", async () => {
  expect(await listed()).toEqual([
    { id: "a/strap.ograf.json", name: "Old strap" },
    { id: "com.example.strap", name: "Strap", description: "A name" },
    { id: "loose/Bug é.ograf.json", name: "Bug é" },
  ]);
  for (const { id, name } of await listed()) {
    for (const spelling of [id, encodeURIComponent(id)]) {
      expect((await send("GET", `/graphics/${spelling}`)).body.graphic).toMatchObject({ id, name });
    }
  }
  expect(await send("GET", "/graphics/com.example.strip")).toMatchObject(refusal(404, 'mean "com.example.strap"'));
  expect(await send("GET", "/graphics/broken")).toMatchObject(refusal(404, "broken.ograf.json is not a usable"));
});

test("a loose manifest is given in the specification's form", async () => {
  const { graphic, manifest, metadata } = (await send("GET", "/graphics/loose/Bug é.ograf.json")).body;
  expect(graphic).toEqual({
    $schema: "https://ograf.ebu.io/v1/specification/json-schemas/graphics/schema.json",
    ...{ id: "loose/Bug é.ograf.json", name: "Bug é", main: "graphic.mjs", version: "2" },
    ...{ author: { name: "Graphics desk" }, supportsRealTime: true, supportsNonRealTime: false },
    schema: { type: "object", properties: { text: { type: "string" } } },
    customActions: [{ id: "flash", name: "flash" }],
    v_desk: { folder: "news" },
  });
  expect(manifest).toEqual(graphic);
  expect(Date.parse(metadata.createdAt)).toBeLessThanOrEqual(Date.parse(metadata.updatedAt));
});

test("a deleted graphic keeps its files, and comes back when its manifest is written again", async () => {
  const path = save("gone.ograf.json", { id: "gone", name: "First" });
  utimesSync(path, 1000, 1000);
  expect(await send("DELETE", "/graphics/gone?force=maybe")).toMatchObject(refusal(400, "true or false"));
  expect(await send("DELETE", "/graphics/gone")).toMatchObject({ status: 200, body: {} });
  for (const method of ["GET", "DELETE"]) expect((await send(method, "/graphics/gone")).status).toBe(404);
  expect(await listed()).toHaveLength(3);
  expect(existsSync(path)).toBe(true);
  save("gone.ograf.json", { id: "gone", name: "Written again" });
  expect(await listed()).toContainEqual({ id: "gone", name: "Written again" });
});

test("what is not there, or cannot be read, is refused with its cause", async () => {
  const at = "/renderers/constructor/target/graphicInstance";
  const body = { renderTarget: { layer: "1" }, graphicId: "x", graphicInstanceId: "x", params: {}, filters: [] };
  const actions = ["load", "playAction", "updateAction", "stopAction", "customActions/x"];
  for (const [method, path] of [
    ["GET", "/renderers/constructor"],
    ["GET", "/renderers/constructor/target"],
    ["POST", "/renderers/constructor/customActions/stop-all"],
    ["PUT", `${at}/clear`],
    ...actions.map((action) => ["POST", `${at}/${action}`]),
  ]) {
    expect(await send(method, path, method === "GET" ? undefined : body)).toMatchObject(refusal(404, "no renderer"));
  }
  expect(await send("POST", `${at}/load`, { graphicId: "x" })).toMatchObject(refusal(400, "renderTarget"));
  expect(await send("POST", `${at}/playAction`, { ...body, params: { goto: -1 } })).toMatchObject(refusal(400, "goto"));
  expect(await send("POST", `${at}/load`, { ...body, params: { data: [] } })).toMatchObject(refusal(400, "data"));
  expect(await send("PUT", `${at}/clear`, {})).toMatchObject(refusal(400, "filters"));
  expect(await send("PUT", `${at}/clear`, { filters: [{ layer: "1" }] })).toMatchObject(refusal(400, '"layer"'));
  expect(await send("POST", `${at}/clear`, body)).toMatchObject(refusal(405, "takes PUT"));
  expect(await send("GET", "/nothing")).toMatchObject(refusal(404, "no such route"));
});
