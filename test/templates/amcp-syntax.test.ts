import fc from "fast-check";
import { expect, test } from "vitest";
import { LineSplitter, LONGEST_LINE } from "../../src/api/amcp/lines.ts";
import { tokenize } from "../../src/api/amcp/tokenize.ts";

const SEEDED = { seed: 5250, numRuns: 500 };
const awkwardText = fc.string({ unit: fc.constantFrom(...'ab n"\\$(){<\t\r\n\u2028é😀') });
const quote = (text) => `"${text.replace(/[\\"$]/g, "\\$&").replaceAll("\n", "\\n")}"`;

test.each([
  ["  PLAY \t1-10  clip ", ["PLAY", "1-10", "clip"]],
  ['ADD "a b" "" 1', ["ADD", "a b", "", "1"]],
  ['"\\\\ \\" \\n \\$ \\u00e9"', ['\\ " \n $ \\u00e9']],
  ['INVOKE 1 show("a b", 2)', ["INVOKE", "1", 'show("a b", 2)']],
  ['UPDATE 1 {"a": "b \\" c"}', ["UPDATE", "1", '{"a": "b \\" c"}']],
  ['UPDATE 1 "open', undefined],
])("%j is split as controllers mean it", (line, tokens) => {
  expect(tokenize(line)).toEqual(tokens);
});

test("quoted arguments come through exactly, however the stream is cut", () => {
  const commands = fc.array(fc.array(awkwardText, { minLength: 1 }));
  fc.assert(
    fc.property(commands, fc.integer({ min: 1, max: 20 }), (sent, size) => {
      const stream = sent.map((args) => `${args.map(quote).join(" ")}\r\n`).join("");
      const splitter = new LineSplitter();
      const lines = [];
      for (let at = 0; at < stream.length; at += size) lines.push(...splitter.push(stream.slice(at, at + size)));
      expect(lines.map(tokenize)).toEqual(sent);
    }),
    SEEDED,
  );
});

test("no rubbish throws, grows, or spoils the command after it", () => {
  fc.assert(
    fc.property(fc.oneof(awkwardText, fc.string({ unit: "binary" })), (rubbish) => {
      expect((tokenize(rubbish) ?? []).join("").length).toBeLessThanOrEqual(rubbish.length);
      expect([...new LineSplitter().push(`${rubbish}\r\nVERSION\r\n`)].at(-1)).toBe("VERSION");
    }),
    SEEDED,
  );
});

test("a bare line feed ends a command only outside quotes", () => {
  expect([...new LineSplitter().push('INFO\nUPDATE "a\nb"\n')]).toEqual(["INFO", 'UPDATE "a\nb"']);
});

test("a line has a bounded length", () => {
  const longest = "x".repeat(LONGEST_LINE);
  expect([...new LineSplitter().push(`${longest}\r\n`)]).toEqual([longest]);
  expect([...new LineSplitter().push(`${longest}x\r\nINFO\r\n`)]).toEqual([undefined]);
  expect([...new LineSplitter().push(`${longest}xx`)]).toEqual([undefined]);
});
