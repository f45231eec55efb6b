import { expect, test } from "vitest";
import { fieldsInAnyForm, sumOfUpdates } from "../../src/render/templates/template-data.ts";

const field = (id, value) => `<componentData id="${id}"><data id="text" value="${value}"/></componentData>`;
const xml = (...fields) => `<templateData>${fields.join("")}</templateData>`;

test.each([
  [{ a: 1, team: { name: "x", score: 0 } }, { team: { score: 1 } }, { a: 1, team: { name: "x", score: 1 } }],
  [
    { list: [1, 2], a: 1 },
    { list: [3], a: null },
    { list: [3], a: null },
  ],
  ['{"a":1,"b":2}', '{"b":3}', '{"a":1,"b":3}'],
  [{ a: 1 }, '{ "a": 1.0 }', '{ "a": 1.0 }'],
  [xml(field("f0", "$&"), field("f1", "b")), xml(field("f1", "c")), xml(field("f1", "c"), field("f0", "$&"))],
  [{ a: 1 }, "plain text", "plain text"],
  [undefined, { a: 1 }, { a: 1 }],
])("%j and then %j come to %j", (earlier, later, sum) => {
  expect(sumOfUpdates(earlier, later)).toEqual(sum);
});

test("a sum cannot grow without bound", () => {
  const half = "x".repeat(600_000);
  expect(Object.keys(sumOfUpdates({ a: half }, { b: half }))).toEqual(["b"]);
});

test("templateData XML can be read as fields", () => {
  const data = xml(field("name", "A &amp; B&#10;&#x1F600;"), '<componentData id="empty"/>');
  expect(fieldsInAnyForm(data)).toEqual({ name: "A & B\n😀", empty: "" });
});
