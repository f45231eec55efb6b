// What can happen to a channel, as plain data that fast-check can shrink and print.
import fc from "fast-check";
import { POISON } from "./fakes.ts";

const one = fc.constantFrom;
const layer = one("a", "a", "b");
const transition = one(undefined, undefined, { duration: 0.5 });
const host = one("good", "good", "good", "flaky", "broken");
// There are few addresses, so that writes often go back to what was there.
const url = fc.tuple(host, one(1, 2)).map(([name, path]) => `http://${name}.test/${path}`);
const data = one("x", "y", "z");

const clip = fc.record({ type: one("media"), url, paused: one(undefined, undefined, true) });
const page = fc.record({ type: one("web"), url, data, refresh: one(undefined, undefined, 2) });
const item = fc.record({ source: fc.oneof(clip, page), duration: one(undefined, 0.3, 1.5) });
const items = fc.array(item, { minLength: 1, maxLength: 3 });
const source = fc.oneof(clip, page, page, fc.record({ type: one("playlist"), items, loop: fc.boolean(), transition }));
const transport = one({ paused: true }, { paused: null }, { loop: true }, { end: 1 }, { start: 0.5 });
const placement = one({ opacity: 0.5 }, { visible: false }, { visible: true }, { box: { width: 64, height: 64 } });

const step = (weight: number, kind: string, parts = {}) => ({
  weight,
  arbitrary: fc.record({ kind: one(kind), ...parts, pause: one(0, 0, 0.002, 0.03, 0.1, 0.4, 1.5, 12) }),
});

export const steps = fc.array(
  fc.oneof(
    step(10, "put", { layer, source, transition, wait: one(true, true, true, false) }),
    step(2, "put both", { sources: fc.record({ a: source, b: source }), transition }),
    step(5, "place", { layer, placement, transition }),
    step(3, "patch data", { layer, data: fc.oneof(data, one(POISON)) }),
    step(2, "patch source", { layer, source, wait: fc.boolean() }),
    step(3, "transport", { layer, transport }),
    step(3, "preload", { layer, preload: fc.record({ source, transition, auto: fc.boolean() }) }),
    step(2, "take", { layer, transition }),
    step(4, "swap", { transition }),
    step(2, "seek", { layer, position: one(0, 1.5) }),
    step(2, "delete", { layer, transition }),
    step(1, "format", { format: one({ width: 320 }, { width: 160 }, { fps: 50 }) }),
    step(1, "schedule", { layer, source, transition, startsIn: one(0, 0.3, 2), seconds: one(0.5, 3) }),
    step(2, "update", { layer, data }),
    step(2, "reload", { layer }),
    step(1, "next", { layer }),
    step(3, "page crashes", { which: fc.nat(3) }),
    step(2, "channel crashes"),
    step(2, "server", { down: fc.boolean() }),
    step(1, "disk is full"),
  ),
  { minLength: 1, maxLength: 12, size: "max" },
);

/** How long each start, load and resize takes. */
export const delays = fc.array(one(0.01, 0.01, 0.05, 0.3, 0.3, 1.2), { minLength: 1, maxLength: 5 });
