import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { decodeText } from "../../src/base/text.ts";
import { parseDataText } from "../../src/scene/data-text.ts";
import { readSceneFile } from "../../src/scene/scene-file.ts";

const YAML = `# Café
channels:
  main.hd:
    width: "1280"
    layers:
      strap:
        source: { type: web, url: strap.html, data: { text: "Café 東京 🎬" } }
        opacity: 0.5
`;
const JSONC = `// Café
{
  "$schema": "scene.schema.json",
\t"channels": { "main.hd": { /* HD */ "width": 1280,
    "layers": { "strap": {
      "source": { "type": "web", "url": "strap.html", "data": { "text": "Café 東京 🎬" } },
      // half
      "opacity": 0.5,
  } } } }
}
`;

const utf16 = (text) => Buffer.from(text, "utf16le");
const SAVED = {
  "UTF-8": (text) => Buffer.from(text),
  "UTF-8 with a mark": (text) => Buffer.from(`\ufeff${text}`),
  "UTF-16LE with a mark": (text) => utf16(`\ufeff${text}`),
  "UTF-16BE with a mark": (text) => utf16(`\ufeff${text}`).swap16(),
  "UTF-16LE": utf16,
  "UTF-16BE": (text) => utf16(text).swap16(),
  CRLF: (text) => Buffer.from(text.replaceAll("\n", "\r\n")),
  CR: (text) => Buffer.from(text.replaceAll("\n", "\r")),
};

describe.each(Object.entries({ YAML, JSONC }))("%s", (_name, text) => {
  test.each(Object.entries(SAVED))("saved as %s reads the same, and a mistake names its line", (_how, save) => {
    expect(readSceneFile("scene", save(text)).scene.channels["main.hd"]).toMatchObject({
      width: 1280,
      layers: { strap: { opacity: 0.5, source: { data: { text: "Café 東京 🎬" } } } },
    });
    expect(() => readSceneFile("scene", save(text.replace("0.5", "5")))).toThrow(
      "scene: line 8: opacity must be at most 1 (channels.main.hd.layers.strap.opacity)",
    );
  });
});

test.each([
  ['{\n"channels": {}\n"schedules": {}}', "line 3: not valid JSON: a comma is missing"],
  ['{\n"channels": tru}', "line 2: not valid JSON"],
  ['{"channels": {\n"a": {},\n"a": {}}}', 'line 3: "a" is given twice'],
  ["channels:\n  a: {}\n  a: {}", 'line 3: "a" is given twice'],
  ["channels:\n\ta: {}", "line 2: not valid YAML: indent with spaces"],
  ["channels:\n  a:\n    background: #102030", "line 3: background has no value"],
  ["channels:\n  a:\n    layers:\n      b:\n        z: 1", "line 4: source is missing"],
  ["channels:\n  a: *other", "line 2: not valid YAML"],
  ["channels: &a\n  a: *a", "at most 32 deep"],
  ["channels:\n  a:\n    width:\u00a0320\n    height: 180", /line 3: .*no-break/],
  ["```yaml\nchannels: {}\n```", "line 1: remove the ``` lines"],
  ["# nothing\n", "the file is empty"],
])("%j is refused: %s", (text, message) => {
  expect(() => readSceneFile("scene", Buffer.from(text))).toThrow(message);
});

test("a legacy code page and a binary file are refused, not misread", () => {
  expect(() => decodeText(Buffer.from("a\nCafé", "latin1"))).toThrow("line 2: this is not valid UTF-8 text");
  expect(() => decodeText(Buffer.from([0xff, 0xfe, 0, 0, 97, 0, 0, 0]))).toThrow("save it as UTF-8");
});

test("YAML's anchors and merge keys work, but cannot multiply without bound", () => {
  expect(parseDataText("a: &a { x: 1 }\n01: { <<: *a, y: 2 }")).toEqual({ a: { x: 1 }, "01": { x: 1, y: 2 } });
  const repeated = `a: &a ${"x".repeat(100_000)}\nb: [${"*a,".repeat(1000)}]`;
  expect(() => parseDataText(repeated)).toThrow("aliases");
});

test("any JSON reads as JSON.parse reads it", () => {
  const check = (value) => {
    const text = JSON.stringify({ value });
    expect(parseDataText(text)).toEqual(JSON.parse(text));
  };
  fc.assert(fc.property(fc.jsonValue({ maxDepth: 5, stringUnit: "binary" }), check), { seed: 1, numRuns: 300 });
});

test("a file keeps the order of layers whose ids are numbers", () => {
  const text = "channels: { 1: { layers: &all { b: { source: a.png }, 20: { source: a.png } } }, 2: { layers: *all } }";
  const { layerOrder } = readSceneFile("scene.yaml", Buffer.from(text));
  expect([layerOrder("1"), layerOrder("2"), layerOrder("3")]).toEqual([["b", "20"], ["b", "20"], []]);
});

test("an order may have its ids as plain numbers", () => {
  const { scene } = readSceneFile("scene.yaml", Buffer.from("order: { layers: { 1: [10, 2, bug] } }"));
  expect(scene.order).toEqual({ layers: { 1: ["10", "2", "bug"] } });
});
