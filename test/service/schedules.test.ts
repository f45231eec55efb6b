import { renameSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, expect, test } from "vitest";
import { makeClip } from "../support/ffmpeg.ts";
import { scratchFolder } from "../support/folders.ts";
import { until } from "../support/until.ts";
import { startWebkeyer, type Webkeyer } from "../support/webkeyer.ts";
import { channelOf, color, openChannel, serve } from "./rig.ts";

let webkeyer: Webkeyer;

beforeAll(async () => {
  webkeyer = await startWebkeyer();
});

const iso = (date: number) => new Date(date).toISOString();

test.concurrent("an active schedule is on air when its write answers, and one that can never work is refused", async () => {
  const channel = await openChannel(webkeyer, { layers: { a: color("red") } });
  const always = {
    channel: channel.id,
    layer: "a",
    when: { days: ["Mon", "TUESDAY", "wed", "Thurs", "fri", "sat", "sun"], from: "00:00", to: "24:00" },
  };
  expect((await webkeyer.ok("PUT", "/v1/schedules/now", { ...always, set: color("blue") })).status.active).toBe(true);
  await channel.ok("PUT", "/layers/a", color("lime"));
  expect([await channel.shows(), (await channel.status("a")).schedule]).toEqual(["blue", "now"]);
  await webkeyer.ok("DELETE", "/v1/schedules/now");
  expect(await channel.shows()).toBe("lime");

  writeFileSync(join(webkeyer.media, "text.mp4"), "this is not a clip\n".repeat(400));
  const later = { channel: channel.id, layer: "a", set: color("blue"), when: { start: "2099-01-01T00:00:00Z" } };
  const mistakes = [
    [{ set: { source: "missing.mp4" } }, /not found/],
    [{ set: { source: "text.mp4" } }, /set\.source/],
    [{ channel: "absent" }, /no channel/],
    [{ timezone: "Europe/Atlantis" }, /IANA/],
    [{ when: { cron: "61 * * * *", duration: 5 } }, /cron pattern/],
    [{ when: { cron: "0 0 30 2 *", duration: 5 } }, /matches no date/],
    [{ when: { days: ["moonday"], from: "1:00", to: "2:00" } }, /day of the week/],
    [{ when: { start: "2099-01-02T00:00:00Z", end: "2099-01-01T00:00:00Z" } }, /after start/],
  ] as const;
  for (const [mistake, cause] of mistakes) {
    const { status, body } = await webkeyer.request("PUT", "/v1/schedules/bad", { ...later, ...mistake });
    expect([status, JSON.stringify(body)]).toEqual([422, expect.stringMatching(cause)]);
  }
  await channel.ok("DELETE");
});

test.concurrent("what is on air follows the clock through jumps and a restart, and old as-run entries go", async () => {
  const shiftFile = join(scratchFolder(), "shift");
  const jumpTo = (instant: string) => {
    writeFileSync(`${shiftFile}.new`, String(Date.parse(instant) - Date.now()));
    renameSync(`${shiftFile}.new`, shiftFile);
  };
  jumpTo("2031-03-07T12:00:00Z");
  const env = {
    CLOCK_SHIFT_FILE: shiftFile,
    NODE_OPTIONS: `--import ${new URL("fixtures/shifted-clock.mjs", import.meta.url)}`,
  };
  const first = await startWebkeyer({ env });
  const channel = await openChannel(first, { layers: { a: color("red") } });
  const when = { days: ["fri"], from: "22:00", to: "02:00" };
  await first.ok("PUT", "/v1/schedules/night", {
    channel: channel.id,
    layer: "a",
    set: color("blue"),
    timezone: "Asia/Tokyo",
    when,
  });

  jumpTo("2031-03-08T01:00:00+09:00");
  await channel.comesToShow("blue");
  jumpTo("2031-03-07T21:00:00+09:00");
  await channel.comesToShow("red");
  await first.stop();

  jumpTo("2031-12-05T23:00:00+09:00");
  const second = await startWebkeyer({ data: first.data, env });
  await channelOf(second, channel.id).comesToShow("blue");
  expect(await until(async () => (await second.ok("GET", `/v1/as-run?channel=${channel.id}`))[0])).toMatchObject({
    source: "blue",
    start: expect.stringContaining("2031-12-05"),
  });

  // Each colour lasts 100 s.
  const video = "color=red:s=160x90:r=1:d=100[a];color=lime:s=160x90:r=1:d=100[b];[a][b]concat";
  await makeClip(join(second.media, "long.mp4"), { video, seconds: 200 });
  await second.ok("PUT", "/v1/schedules/film", {
    channel: channel.id,
    layer: "film",
    set: { source: { type: "media", url: "long.mp4", loop: true } },
    when: { start: "2031-12-05T23:30:00+09:00" },
  });
  jumpTo("2031-12-05T23:35:10+09:00");
  await channelOf(second, channel.id).comesToShow("lime");
  const position = await until(async () => (await second.ok("GET", "/v1/schedules/film")).status.layer.position);
  expect(Math.floor(position / 100)).toBe(1);
  await second.stop();
});

test.concurrent("a schedule covers for one that fails, but only until its own window closes", async () => {
  const channel = await openChannel(webkeyer, { background: "white" });
  const down = await serve((_, response) => response.writeHead(503).end());
  const slot = { channel: channel.id, layer: "a", when: { start: iso(0) } };
  await webkeyer.ok("PUT", "/v1/schedules/first", { ...slot, set: color("blue") });
  await webkeyer.ok("PUT", "/v1/schedules/down?wait=false", { ...slot, priority: 1, set: { source: `${down}/a.png` } });
  await until(async () => (await webkeyer.ok("GET", "/v1/schedules/down")).status.layer?.state === "retrying");
  expect(await channel.shows()).toBe("blue");
  await webkeyer.ok("PATCH", "/v1/schedules/first?wait=false", { when: { end: iso(Date.now() + 1000) } });
  await channel.comesToShow("white");
  await channel.ok("DELETE");
});

test.concurrent("a clip goes on from where it was when its channel starts again", async () => {
  const video = "color=red:s=160x90:r=25:d=0.4[a];color=lime:s=160x90:r=25:d=0.4[b];[a][b]concat";
  await makeClip(join(webkeyer.media, "short.mp4"), { video, seconds: 0.8 });
  const channel = await openChannel(webkeyer, { layers: { a: { source: "short.mp4" } } });
  await until(async () => (await channel.status("a")).state === "ended");
  await channel.ok("PATCH", "", { fps: 30 });
  expect(await channel.shows()).toBe("lime");
  await channel.ok("DELETE");
});
