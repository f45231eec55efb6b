import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { Fault } from "../../src/base/fault.ts";
import { Channel } from "../../src/scene/channel.ts";
import { Layer } from "../../src/scene/layer.ts";
import { mergePatch } from "../../src/scene/merge-patch.ts";
import { Output } from "../../src/scene/output.ts";
import { parse } from "../../src/scene/parse.ts";
import { Schedule } from "../../src/scene/schedule.ts";

function refusal(schema, value) {
  try {
    parse(schema, value);
  } catch (error) {
    expect(error).toBeInstanceOf(Fault);
    return { field: error.field, message: error.message };
  }
  throw new Error("it was accepted");
}

const source = "page.html";
const slot = { channel: "main", layer: "top", set: { source } };

describe("a refusal names the field and the cause", () => {
  test.each(
    [
      [Layer, { sorce: source }, "sorce", 'unknown key "sorce"; did you mean "source"?'],
      [Layer, { source, zIndex: 1 }, "zIndex", "the keys here are source, fallback, z,"],
      [Layer, {}, "source", "source is missing"],
      [Layer, { source: 5 }, "source", "source must be an object or text"],
      [Layer, { source: { type: "wbe" } }, "source.type", 'did you mean "web"?'],
      [Layer, { source: { url: "a" } }, "source.type", "type is missing"],
      [Layer, { source: { type: "web", URL: "a" } }, "source.URL", 'did you mean "url"?'],
      [Layer, { source: { type: "web" } }, "source.url", "either url or html"],
      [Layer, { source, opacity: 50 }, "opacity", "opacity must be at most 1"],
      [Layer, { source, opacity: "" }, "opacity", "opacity must be a number"],
      [Layer, { source, box: { width: 5 } }, "box.height", "height is missing"],
      [Layer, { source, fit: "covr" }, "fit", 'must be contain, cover or stretch; did you mean "cover"?'],
      [
        Layer,
        { source: { type: "playlist", items: [{ source }, { source: { type: "color", color: "rde" } }] } },
        "source.items.1.source.color",
        "color is not a CSS colour",
      ],
      [Channel, { width: 1921 }, "width", "width must be even"],
      [Channel, { background: null }, "background", "a value that starts with # needs quotes"],
      [Channel, { layers: { "a b": { source } } }, "layers.a b", "an id is up to 64"],
      [Channel, JSON.parse('{"layers":{"__proto__":{}}}'), "layers.__proto__", "cannot be a key"],
      [Schedule, { ...slot, when: { cron: "0 * * * *" } }, "when.duration", "duration is missing"],
      [Schedule, { ...slot, when: { days: ["mon"], form: "1:00", to: "2:00" } }, "when.form", 'did you mean "from"?'],
    ].map(([schema, value, field, message]) => ({ schema, value, field, message })),
  )("$field: $message", ({ schema, value, field, message }) => {
    expect(refusal(schema, value)).toEqual({ field, message: expect.stringContaining(message) });
  });

  test("without repeating a value, which may be a secret", () => {
    expect(refusal(Output, { type: "rtmp", url: "rtpm://host/app/SECRET" }).message).not.toContain("SECRET");
  });

  test("for nesting beyond the limit, and for a cycle", () => {
    const cycle = { data: {} };
    cycle.data = cycle;
    expect(refusal(Layer, { source: { type: "web", url: source, ...cycle } }).message).toContain("at most 32 deep");
  });

  test("whatever is given", () => {
    const keys = fc.constantFrom("source", "type", "box", "filters", "items", "status", "visible", "url", "fit");
    const values = fc.anything({ key: keys, values: [fc.jsonValue(), fc.constantFrom("WEB", "playlist", "no", null)] });
    const check = (value) => {
      try {
        parse(Layer, value);
      } catch (error) {
        expect(error).toBeInstanceOf(Fault);
        expect(error.message).not.toMatch(/^Invalid|undefined|must be $/);
      }
    };
    fc.assert(fc.property(values, check), { seed: 1, numRuns: 500 });
  });
});

test("plain spellings are understood, and the caller's value is left alone", () => {
  const layers = { a: { source: { type: "Web", url: source }, visible: "FALSE", fit: "Cover", box: null } };
  const given = { width: "1280", fps: "25", outputs: null, layers };
  const before = structuredClone(given);
  const channel = parse(Channel, given);
  expect(channel).toMatchObject({ width: 1280, fps: 25, outputs: {} });
  expect(channel.layers.a).toMatchObject({ source: { type: "web" }, visible: false, fit: "cover" });
  expect(given).toEqual(before);
});

test("a number may stand for an id, and a day may be in any case", () => {
  const schedule = parse(Schedule, { ...slot, channel: 1, when: { days: ["MON", "Tue"], from: "22:00", to: "02:00" } });
  expect(schedule).toMatchObject({ channel: "1", when: { days: ["mon", "tue"] } });
});

test.each([
  ["2030-01-31 18:00:00Z", "2030-01-31T18:00:00Z"],
  ["2030-01-31t18:00z", "2030-01-31T18:00:00Z"],
  ["2030-01-31T18:00:00.5+0530", "2030-01-31T18:00:00.5+05:30"],
  ["2030-01-31 18:00:00-05", "2030-01-31T18:00:00-05:00"],
  ["2030-01-31 18:00", "2030-01-31T18:00:00"],
])("the instant %s is %s", (start, tidy) => {
  expect(parse(Schedule, { ...slot, when: { start } }).when).toEqual({ start: tidy });
});

test("status is ignored on resources, but kept as an id and in a template's data", () => {
  const status = { state: "live" };
  const channel = parse(Channel, {
    status,
    layers: { status: { status, source: { type: "web", url: source, data: { status } } } },
  });
  expect(channel).not.toHaveProperty("status");
  expect(channel.layers.status).not.toHaveProperty("status");
  expect(channel.layers.status.source).toMatchObject({ data: { status } });
});

test.each([
  [{ a: 1, b: { c: 2, d: 3 } }, { a: null, b: { c: 4 } }, { b: { c: 4, d: 3 } }],
  [{ a: [1, 2] }, { a: [3] }, { a: [3] }],
  [{ a: 1 }, { a: { b: null, c: 1 } }, { a: { c: 1 } }],
  [
    { type: "web", url: "a" },
    { type: "color", color: "red" },
    { type: "color", color: "red" },
  ],
  [
    { type: "web", url: "a" },
    { type: "web", css: "b" },
    { type: "web", url: "a", css: "b" },
  ],
  [{ type: "web", data: { type: "x", n: 1 } }, { data: { type: "y" } }, { type: "web", data: { type: "y", n: 1 } }],
])("merging into %j the patch %j", (target, patch, merged) => {
  expect(mergePatch(target, patch)).toEqual(merged);
});
