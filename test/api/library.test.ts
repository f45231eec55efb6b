import { execFile } from "node:child_process";
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { Ajv2020 } from "ajv/dist/2020.js";
import { build } from "esbuild";
import { afterAll, beforeAll, expect, test } from "vitest";
import { createClient, sceneSchema, startService, WebkeyerError } from "../../dist/index.js";
import { packageRoot } from "../../src/base/paths.ts";
import { parseDataText } from "../../src/scene/data-text.ts";
import { readSceneFile } from "../../src/scene/scene-file.ts";
import { scratchFolder } from "../support/folders.ts";
import { expectColor, pictureOf } from "../support/picture.ts";
import { freePort } from "../support/ports.ts";
import { until } from "../support/until.ts";
import { colored, SMALL } from "./http.ts";

const options = {
  data: scratchFolder(),
  port: await freePort(),
  token: "library",
  scene: { channels: { demo: SMALL } },
};
let service: Awaited<ReturnType<typeof startService>>;

beforeAll(async () => {
  service = await startService(options);
});
afterAll(() => service.close());

test("the client edits a service that runs inside this program", async () => {
  const channel = service.client.channel("demo");
  const layer = channel.layer("base");
  expect((await layer.put(colored("red"))).status.state).toBe("live");
  expectColor((await pictureOf(await channel.snapshot({ width: 64 }))).rgb(8, 8), [255, 0, 0]);
  expect((await layer.patch({ opacity: 0.5 }, { transition: { duration: 0.1 } })).opacity).toBe(0.5);
  await layer.delete({ transition: { duration: 0.1 } });
  expect((await service.client.channels()).demo.layers).toEqual({});
  expect(await service.client.asRun({ from: new Date(0) })).toMatchObject([{ layer: "base" }]);
});

test("the client drives a template", async () => {
  const layer = service.client.channel("demo").layer("page");
  const html = `<script>
    const calls = [];
    for (const name of ["update", "play", "next", "stop", "flash"]) window[name] = (text) => void calls.push(text ?? name);
  </script>`;
  await layer.put({ source: { type: "web", html } });
  await layer.update({ score: 1 });
  for (const action of ["play", "next", "stop"]) await layer[action]();
  await layer.invoke("flash");
  expect(await layer.eval("Promise.resolve(calls)")).toEqual(['{"score":1}', "play", "next", "stop", "flash"]);
  await expect(layer.eval("throw new Error('off side')")).rejects.toMatchObject({
    status: 422,
    message: expect.stringContaining("off side"),
  });
  await layer.delete();
});

test("a refusal is thrown with its status and field", async () => {
  const error = await service.client
    .channel("demo")
    .patch({ width: 321 })
    .catch((thrown) => thrown);
  expect(error).toBeInstanceOf(WebkeyerError);
  expect(error).toMatchObject({ status: 422, field: "width", message: "width must be even" });
  await expect(createClient({ url: service.url }).events().next()).rejects.toMatchObject({ status: 401 });
});

test("the scheduling example keeps its schedules in step with its rota", async () => {
  const folder = join(packageRoot, "examples/scheduler");
  const env = { ...process.env, WEBKEYER_URL: service.url, WEBKEYER_TOKEN: options.token };
  const run = (rota) => promisify(execFile)(process.execPath, [join(folder, "scheduler.js"), rota, "--once"], { env });
  expect((await run(join(folder, "rota.json"))).stdout).toMatch(/^hourly: (next at|active until) \d{4}/m);
  expect(Object.keys(await service.client.schedules()).sort()).toEqual(["rota.demo.hourly", "rota.demo.overnight"]);
  const empty = join(scratchFolder(), "rota.json");
  writeFileSync(empty, JSON.stringify({ channel: "demo", slots: {} }));
  await run(empty);
  expect(await service.client.schedules()).toEqual({});
});

test("events go on over a restart of the service, with none missed", async () => {
  const connections = [];
  const stopping = new AbortController();
  const onConnection = (open) => connections.push(open);
  const events = service.client.events({ type: "layer.state", layer: "late", signal: stopping.signal, onConnection });
  const first = events.next();
  await until(() => connections.length > 0);
  await service.close();
  const scene = { channels: { demo: { ...SMALL, layers: { late: colored("blue") } } } };
  // This layer goes on air before the port answers, so only the backlog can tell of it.
  service = await startService({ ...options, scene });
  expect((await first).value).toMatchObject({ type: "layer.state", channel: "demo", layer: "late" });
  expect(connections).toEqual(expect.arrayContaining([true, false]));
  stopping.abort();
  expect((await events.next()).done).toBe(true);
});

test("the client bundles for a browser, with nothing else in it", async () => {
  const { outputFiles } = await build({
    entryPoints: [join(packageRoot, "dist/client.js")],
    bundle: true,
    write: false,
  });
  expect(outputFiles[0].text.length).toBeLessThan(20_000);
});

test("the JSON Schema accepts the scenes that ship, and catches a mistake", () => {
  const validate = new Ajv2020({ strict: false, validateFormats: false }).compile(sceneSchema);
  const paths = ["deploy", "examples"]
    .flatMap((name) =>
      readdirSync(join(packageRoot, name), { recursive: true }).map((path) => join(packageRoot, name, path)),
    )
    .filter((path) => path.endsWith(".yaml") && /^channels:/m.test(readFileSync(path, "utf8")));
  expect(paths.length).toBeGreaterThan(2);
  for (const path of paths) {
    expect(validate(parseDataText(readFileSync(path, "utf8"))), `${path}: ${JSON.stringify(validate.errors)}`).toBe(
      true,
    );
    expect(readSceneFile(path, readFileSync(path)).scene.channels).not.toEqual({});
  }
  expect(validate({ channels: { main: { layers: { a: { source: "a.html", opacty: 1 } } } } })).toBe(false);
});
