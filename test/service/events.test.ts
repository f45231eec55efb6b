import pino from "pino";
import { expect, test } from "vitest";
import { LIMITS } from "../../src/scene/limits.ts";
import { Events } from "../../src/service/events.ts";
import { Secrets } from "../../src/service/secrets.ts";
import { Database } from "../../src/service/store/database.ts";
import { scratchFolder } from "../support/folders.ts";

test("a flood from a page fills a bounded backlog, and crowds out no change of state and no file", () => {
  const database = new Database(scratchFolder());
  const events = new Events(database, new Secrets(), pino({ enabled: false }));
  events.emit({ channel: "c" }, { type: "channel.state", data: { state: "live" } });
  events.emit({ channel: "c" }, { type: "file.opened", data: { path: "a.mp4", index: 0, runningTime: 0 } });
  for (let n = 0; n < 3 * LIMITS.eventBacklog; n++) events.emit({ channel: "c" }, { type: "page.message", data: n });
  const replayed = [];
  events.subscribe((event) => replayed.push(event), 0);
  database.close();
  expect(replayed.length).toBeLessThanOrEqual(LIMITS.eventBacklog);
  expect([replayed[0].type, replayed[1].type, replayed.at(-1).data]).toEqual([
    "channel.state",
    "file.opened",
    3 * LIMITS.eventBacklog - 1,
  ]);
});

test.for([
  [
    { url: "rtmp://host/app/live_123?x=1" },
    "rtmp://host/app/live_123?x=1: refused live_123",
    "rtmp://host/app/***: refused ***",
  ],
  [{ url: "rtmp://host/live/test" }, "the latest test failed", "the latest *** failed"],
  [
    { url: "srt://host:9000?passphrase=open%20sesame&latency=200" },
    "bad open sesame at srt://host:9000?latency=200",
    "bad *** at srt://host:9000?latency=200",
  ],
  [
    { source: { url: "rtsp://admin:p@ss@camera/1" } },
    "rtsp://admin:p@ss@camera/1 with p@ss",
    "rtsp://***@camera/1 with ***",
  ],
  [{ set: { source: { auth: { username: "u", password: "word" } } } }, `Basic ${btoa("u:word")}`, "Basic ***"],
  [
    { source: { items: [{ source: { headers: { Authorization: "Bearer abcd1234", Accept: "text/html" } } }] } },
    "abcd1234 text/html",
    "*** text/html",
  ],
  [{}, "GET https://host/a.m3u8?Signature=abc&n=1", "GET https://host/a.m3u8?Signature=***&n=1"],
] as const)("the secrets of %j are masked", ([settings, text, masked]) => {
  const secrets = new Secrets();
  secrets.learn(settings);
  expect(secrets.redact(text)).toBe(masked);
});
