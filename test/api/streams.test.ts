import { PassThrough } from "node:stream";
import { expect, test, vi } from "vitest";
import { csvLine } from "../../src/api/csv.ts";
import { streamEvents } from "../../src/api/event-stream.ts";
import { Previews } from "../../src/api/preview.ts";
import { until } from "../support/until.ts";

function eventSource(backlogLength: number) {
  const backlog = [];
  const listeners = new Set<(event) => void>();
  let id = 0;
  return {
    listeners,
    subscribe(listener, afterId = id) {
      for (const event of backlog) if (event.id > afterId) listener(event);
      listeners.add(listener);
      return () => listeners.delete(listener);
    },
    emit(data) {
      const event = { id: ++id, type: "page.message", data };
      if (backlog.push(event) > backlogLength) backlog.shift();
      for (const listener of listeners) listener(event);
    },
  };
}

test("a stalled event reader costs bounded memory, and then goes on from the backlog", async () => {
  const source = eventSource(500);
  const reader = new PassThrough();
  const stop = streamEvents(source, reader, { wanted: () => true });
  for (let count = 0; count < 2000; count++) source.emit("x".repeat(10_000));
  expect(reader.writableLength).toBeLessThan(300_000);

  const ids = [];
  reader.on("data", (text) => ids.push(...[...String(text).matchAll(/^id: (\d+)/gm)].map(([, id]) => Number(id))));
  await until(() => ids.at(-1) === 2000);
  expect(ids.slice(-500)).toEqual(Array.from({ length: 500 }, (_, index) => 1501 + index));
  expect(new Set(ids).size).toBe(ids.length);
  stop();
  expect(source.listeners.size).toBe(0);
});

test("viewers share a preview's pictures, a stalled one is passed over, and none is taken for nobody", async () => {
  vi.useFakeTimers({ toFake: ["setTimeout", "clearTimeout", "hrtime"] });
  const snapshot = vi.fn(async () => new Uint8Array(100_000));
  const previews = new Previews({ snapshot, channelIds: () => ["main"] });
  const viewers = [new PassThrough().resume(), new PassThrough().resume(), new PassThrough()];
  const stops = viewers.map((viewer) => previews.watch({ channel: "main", width: 320, fps: 10 }, viewer));
  await vi.advanceTimersByTimeAsync(950);
  expect(snapshot).toHaveBeenCalledTimes(10);
  expect(viewers[2].writableLength).toBeLessThan(210_000);

  for (const stop of stops) stop();
  await vi.advanceTimersByTimeAsync(5000);
  expect(snapshot).toHaveBeenCalledTimes(10);
  expect(vi.getTimerCount()).toBe(0);
  vi.useRealTimers();
});

test("in CSV, text that starts like a formula stays text", () => {
  const rows = ["=1+1", "+1", "-1.mp4", "@a", " =a", 'a,"b"\nc', "plain"].map((source) => [source, undefined]);
  expect([["source", "end"], ...rows].map(csvLine).join("")).toBe(
    `source,end\r\n'=1+1,\r\n'+1,\r\n'-1.mp4,\r\n'@a,\r\n' =a,\r\n"a,""b""\nc",\r\nplain,\r\n`,
  );
});
