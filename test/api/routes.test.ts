import { Validator } from "@seriousme/openapi-schema-validator";
import { Ajv2020 } from "ajv/dist/2020.js";
import { beforeAll, describe, expect, test } from "vitest";
import { LIMITS } from "../../src/scene/limits.ts";
import { probe } from "../support/ffmpeg.ts";
import { expectColor, pictureOf } from "../support/picture.ts";
import { until } from "../support/until.ts";
import { startWebkeyer, type Webkeyer } from "../support/webkeyer.ts";
import { colored, rawRequest, SMALL } from "./http.ts";

const MAIN = "/v1/channels/main";
let webkeyer: Webkeyer;

beforeAll(async () => {
  webkeyer = await startWebkeyer();
  const outputs = { hls: { type: "hls", segmentDuration: 0.5, maxFiles: 0 } };
  await webkeyer.ok("PUT", MAIN, { ...SMALL, layers: { base: colored("#204080") }, outputs });
});

const middle = async () => (await webkeyer.snapshot("main")).rgb(160, 90);

describe("resources", () => {
  test("a layer is created, repeated, patched and removed, and each answer means on air", async () => {
    const path = `${MAIN}/layers/constructor`;
    expect((await webkeyer.request("GET", path)).status).toBe(404);
    const created = await webkeyer.request("PUT", path, colored("red"));
    expect(created).toMatchObject({ status: 201, body: { opacity: 1, status: { state: "live" } } });
    expectColor(await middle(), [255, 0, 0]);
    expect((await webkeyer.request("PUT", path, created.body)).status).toBe(200);

    const patch = { source: { color: "lime" }, z: "3", transition: { duration: 0.1 } };
    const patched = await webkeyer.ok("PATCH", path, patch);
    expect(patched).toMatchObject({ source: { type: "color", color: "lime" }, z: 3 });
    expect(patched).not.toHaveProperty("transition");
    expect((await webkeyer.ok("PATCH", path, { z: null })).z).toBe(0);

    expect((await webkeyer.request("DELETE", path)).status).toBe(204);
    await until(async () => (await middle())[2] > 100);
    expect((await webkeyer.request("DELETE", path)).status).toBe(404);
  });

  test("what GET gives can be PUT back", async () => {
    const scene = await webkeyer.ok("GET", "/v1/scene");
    for (const path of ["/v1/scene", MAIN, `${MAIN}/outputs/hls`]) {
      expect((await webkeyer.request("PUT", path, await webkeyer.ok("GET", path))).status, path).toBe(200);
    }
    expect(await webkeyer.ok("GET", "/v1/scene")).toEqual(scene);
  });

  test("patches that arrive together all take effect", async () => {
    const path = `${MAIN}/layers/base`;
    const patches = [{ z: -1 }, { muted: true }, { volume: 0.5 }, { fit: "cover" }];
    await Promise.all(patches.map((patch) => webkeyer.ok("PATCH", path, patch)));
    expect(await webkeyer.ok("GET", path)).toMatchObject(Object.assign({}, ...patches));
  });

  test("?wait=false answers 202", async () => {
    expect((await webkeyer.request("PATCH", `${MAIN}/layers/base?wait=false`, { volume: 1 })).status).toBe(202);
  });

  test.each([
    ["no content type", {}, '{"z": "-4"}'],
    ["a form's content type", { "content-type": "application/x-www-form-urlencoded" }, '{"z": -4} // 100% a+b'],
    ["YAML", { "content-type": "application/yaml" }, "z: -4\r\n"],
    ["UTF-16", { "content-type": "application/json" }, Buffer.from('\ufeff{"z": -4}', "utf16le")],
  ])("a body with %s is read", async (_name, headers, body) => {
    await webkeyer.ok("PATCH", `${MAIN}/layers/base`, { z: 0 });
    const { text } = await rawRequest(`${webkeyer.url}${MAIN}/layers/base`, { method: "PATCH", headers, body });
    expect(JSON.parse(text).z).toBe(-4);
  });
});

describe("a refusal is a problem document, and changes nothing", () => {
  const missing = { source: "missing.mp4" };
  const manyLayers = Object.fromEntries(Array.from({ length: 65 }, (_, index) => [`l${index}`, colored("red")]));
  test.each([
    ["PUT", `${MAIN}/layers/base`, 422, "source.url", "missing.mp4", missing],
    ["PATCH", MAIN, 422, "layers.b.source.url", "missing.mp4", { layers: { a: colored("red"), b: missing } }],
    ["PATCH", `${MAIN}/layers/base`, 422, "opacty", 'did you mean "opacity"?', { opacty: 1 }],
    ["PATCH", `${MAIN}/layers/base`, 422, "transition.duration", "at most 60", { transition: { duration: 500 } }],
    ["PATCH", `${MAIN}/layers/base?wiat=false`, 422, "wiat", 'did you mean "wait"?', {}],
    ["PATCH", MAIN, 422, "width", "at most 3840", { width: 100_000 }],
    ["PATCH", MAIN, 422, "layers", "at most 64 layers", { layers: manyLayers }],
    ["PUT", `${MAIN}/layers/a%20b`, 422, undefined, "an id is", colored("red")],
    ["PUT", "/v1/channels/mian/layers/a", 404, undefined, 'did you mean "main"?', colored("red")],
    ["PUT", MAIN, 400, undefined, "needs a body", undefined],
    ["PUT", MAIN, 400, undefined, "must be an object", []],
    ["POST", `${MAIN}/layers/base/update`, 422, "data", "data is missing", {}],
    ["POST", `${MAIN}/layers/nothing/play`, 404, undefined, "nothing", undefined],
    ["POST", MAIN, 405, undefined, "GET, PUT, PATCH, DELETE", {}],
    ["GET", "/v1/chanels", 404, undefined, "did you mean /v1/channels?", undefined],
    ["GET", `${MAIN}/snapshot.png?width=wide`, 422, "width", "must be a number", undefined],
    ["GET", "/v1/events?type=layer.stat", 422, "type", 'did you mean "layer.state"?', undefined],
    ["GET", "/v1/as-run?from=yesterday", 422, "from", "must be an instant", undefined],
  ])("%s %s: %i", async (method, path, status, field, cause, body) => {
    const before = await webkeyer.ok("GET", "/v1/scene");
    const response = await webkeyer.request(method, path, body);
    expect(response.headers.get("content-type")).toBe("application/problem+json");
    expect(response).toMatchObject({ status, body: { status, detail: expect.stringContaining(cause) } });
    expect(response.body.field).toBe(field);
    expect(await webkeyer.ok("GET", "/v1/scene")).toEqual(before);
  });

  test.each([
    ["broken JSON", 400, "line 2", {}, '{"z": 1\n"fit": 2}'],
    ["deep nesting", 400, "at most 32 deep", {}, `{"data": ${"[".repeat(100_000)}`],
    ["a large body", 413, "4 MiB", {}, " ".repeat(LIMITS.bodyBytes + 1)],
    ["a large body in chunks", 413, "4 MiB", { "transfer-encoding": "chunked" }, " ".repeat(LIMITS.bodyBytes * 2)],
  ])("%s: %i", async (_name, status, cause, headers, body) => {
    const response = await rawRequest(webkeyer.url + MAIN, { method: "PATCH", headers, body });
    expect(response).toMatchObject({ status, text: expect.stringContaining(cause) });
  });
});

describe("watching", () => {
  test("HLS is served with its types, validators and ranges", async () => {
    const { url } = (await webkeyer.ok("GET", `${MAIN}/outputs/hls`)).status;
    const name = await until(async () => /^[^#\s]+$/m.exec((await rawRequest(url)).text)?.[0].match(/.*\.ts$/)?.[0]);
    expect((await rawRequest(url)).headers["content-type"]).toBe("application/vnd.apple.mpegurl");

    const segment = new URL(name, url).href;
    const whole = await rawRequest(segment);
    expect(whole.headers).toMatchObject({ "content-type": "video/mp2t", "content-length": `${whole.bytes.length}` });
    expect((await probe(segment)).video.width).toBe(320);
    const part = await rawRequest(segment, { headers: { range: "bytes=188-375" } });
    expect(part).toMatchObject({ status: 206, bytes: whole.bytes.subarray(188, 376) });
    expect((await rawRequest(segment, { headers: { range: "bytes=-10" } })).bytes).toEqual(whole.bytes.subarray(-10));
    expect((await rawRequest(segment, { headers: { range: "bytes=99999999-" } })).status).toBe(416);
    expect((await rawRequest(segment, { headers: { "if-none-match": whole.headers.etag } })).status).toBe(304);
    expect(await rawRequest(segment, { method: "HEAD" })).toMatchObject({ status: 200, text: "" });
    expect((await webkeyer.request("GET", `${MAIN}/outputs/hls/..%2Fhls%2Findex.m3u8`)).status).toBe(404);
  });

  test("the preview is a stream of JPEG pictures", async () => {
    const response = await fetch(`${webkeyer.url}${MAIN}/preview.mjpeg?width=160`);
    const boundary = `\r\n--${response.headers.get("content-type").split("boundary=")[1]}\r\n`;
    let text = "";
    for await (const chunk of response.body) {
      text += Buffer.from(chunk).toString("latin1");
      if (text.split(boundary).length > 3) break;
    }
    const part = text.split(boundary)[1];
    const picture = await pictureOf(Buffer.from(part.slice(part.indexOf("\r\n\r\n") + 4), "latin1"));
    expect([picture.width, picture.height]).toEqual([160, 90]);
    expectColor(picture.rgb(80, 45), [0x20, 0x40, 0x80], 6);
  });
});

test("events are filtered, named, and resume from Last-Event-ID", async () => {
  const events = await webkeyer.events("?channel=main&layer=one,two&type=layer.*");
  for (const id of ["other", "one", "two"])
    await webkeyer.ok("PUT", `${MAIN}/layers/${id}`, { ...colored("red"), z: -9 });
  await until(() => events.some(({ layer, data }) => layer === "two" && data.state === "live"));
  expect(new Set(events.map(({ layer, type }) => `${layer} ${type}`))).toEqual(
    new Set(["one layer.state", "two layer.state"]),
  );

  const [seen, next] = events;
  const response = await fetch(`${webkeyer.url}/v1/events?layer=one,two`, {
    headers: { "last-event-id": `${seen.id}` },
  });
  let text = "";
  for await (const chunk of response.body.pipeThrough(new TextDecoderStream())) {
    text += chunk;
    if (text.includes("\n\n")) break;
  }
  expect(text.split("\n\n")[0]).toBe(`id: ${next.id}\nevent: layer.state\ndata: ${JSON.stringify(next)}`);
});

test("the as-run log comes as JSON or CSV, by time", async () => {
  const [entry] = await webkeyer.ok("GET", "/v1/as-run?from=2000-01-01T00:00:00+01:00");
  expect(entry).toMatchObject({ channel: "main", layer: "base", type: "color" });
  expect(await webkeyer.ok("GET", "/v1/as-run?to=2000-01-01")).toEqual([]);
  const [header, row] = (await webkeyer.ok("GET", "/v1/as-run?format=csv")).split("\r\n");
  expect(header).toBe("start,end,channel,layer,type,source,schedule");
  expect(row).toContain(`${entry.start},,main,base,color,`);
});

test("probes answer, and metrics count frames, bits and memory", async () => {
  await webkeyer.ok("GET", "/healthz");
  await webkeyer.ok("GET", "/readyz");
  const text = await until(async () => {
    const metrics = await webkeyer.ok("GET", "/metrics");
    return /^webkeyer_output_bitrate_bits_per_second\{channel="main",output="hls"\} [1-9]/m.test(metrics) && metrics;
  });
  expect(text, "WEBKEYER_SPARE_PAGES is off").not.toContain('role="spare"');
  expect(text).toContain("# TYPE webkeyer_frames_late_total counter");
  expect(text).toContain('webkeyer_layer_state{channel="main",layer="base",state="live"} 1');
  expect(text).toMatch(/^webkeyer_frames_mixed_total\{channel="main"\} [1-9]/m);
  expect(text).toMatch(/^webkeyer_process_memory_bytes\{role="channel",channel="main".*\} \d{7}/m);
});

test("OpenAPI is valid, and real answers match it", async () => {
  const document = await webkeyer.ok("GET", "/openapi.json");
  const validator = new Validator();
  expect(await validator.validate(structuredClone(document))).toEqual({ valid: true });
  expect(() => validator.resolveRefs()).not.toThrow();

  const when = { cron: "0 0 1 1 *", duration: 1 };
  await webkeyer.ok("PUT", "/v1/schedules/base", { channel: "main", layer: "base", set: colored("red"), when });
  await webkeyer.ok("PUT", "/v1/rundowns/news", {
    channel: "main",
    items: [{ id: "a", layer: "a", set: colored("red") }],
  });
  await webkeyer.ok("PUT", "/v1/datasets/news%2FOne", { data: "{}" });
  const ajv = new Ajv2020({ strict: false, validateFormats: false }).addSchema(document, "api");
  const reads = Object.entries(document.paths).flatMap(([path, { get }]) => {
    const schema = get?.responses[200].content["application/json"]?.schema;
    return schema ? [{ path, schema }] : [];
  });
  expect(reads.length).toBeGreaterThan(12);
  for (const { path, schema } of reads) {
    const ids = {
      dataset: "News%2Fone",
      channel: "main",
      layer: "base",
      output: "hls",
      schedule: "base",
      rundown: "news",
    };
    const body = await webkeyer.ok(
      "GET",
      path.replaceAll(/\{(\w+)\}/g, (_, name) => ids[name]),
    );
    expect(ajv.validate(`api${schema.$ref}`, body), `${path}: ${ajv.errorsText()}`).toBe(true);
  }
});
