import { readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import Libsql from "libsql";
import { expect, test } from "vitest";
import { parse } from "../../src/scene/parse.ts";
import { Scene } from "../../src/scene/scene.ts";
import { Database } from "../../src/service/store/database.ts";
import { MIGRATIONS } from "../../src/service/store/migrations.ts";
import { SceneStore } from "../../src/service/store/scene-store.ts";
import { scratchFolder } from "../support/folders.ts";
import { runWebkeyer, startWebkeyer } from "../support/webkeyer.ts";
import { channelOf, color } from "./rig.ts";

const fileIn = (data: string) => join(data, "webkeyer.db");
const serveFrom = (data: string, port = "0") => runWebkeyer(["serve", "--port", port, "--data", data]);

function formatOne(more = "") {
  const data = scratchFolder();
  const database = new Libsql(fileIn(data));
  database.exec(readFileSync(new URL("fixtures/format-1.sql", import.meta.url), "utf8") + more);
  database.close();
  return data;
}

function inDatabase<T>(data: string, migrations: string[], work: (database: Database) => T) {
  const database = new Database(data, migrations);
  try {
    return work(database);
  } finally {
    database.close();
  }
}

test("a database of format 1 goes on air, and is held against a second service", async () => {
  const webkeyer = await startWebkeyer({ data: formatOne() });
  const channel = channelOf(webkeyer, "main");
  await channel.comesToShow("blue", 120);
  await channel.comesToShow("red");
  expect((await webkeyer.ok("GET", "/v1/as-run")).at(-1)).toMatchObject({
    source: "red",
    end: "2100-01-01T00:01:00.000Z",
  });

  const second = await serveFrom(webkeyer.data);
  expect([second.code, second.stderr]).toEqual([1, expect.stringContaining("in use by another Webkeyer")]);
  const busy = await serveFrom(scratchFolder(), new URL(webkeyer.url).port);
  expect([busy.code, busy.stderr]).toEqual([1, expect.stringMatching(/in use|busy/)]);
  await channel.ok("PUT", "/layers/back", color("lime"));
  expect(await webkeyer.stop()).toBe(0);
});

test("what format 1 stored is a whole scene by today's schemas", () => {
  const { scene } = inDatabase(formatOne(), [...MIGRATIONS], (database) => new SceneStore(database));
  expect(parse(Scene, JSON.parse(JSON.stringify(scene)))).toEqual(scene);
});

test("migrations run once, in order, and all or none", () => {
  const data = formatOne();
  const grow =
    "UPDATE resources SET settings = json_set(settings, '$.width', settings ->> 'width' * 2) WHERE kind = 'channel'";
  const width = (...more: string[]) =>
    inDatabase(data, [...MIGRATIONS, ...more], (database) => new SceneStore(database).scene.channels.main.width);
  expect(() => width(grow, "UPDATE absent SET x = 1")).toThrow(/absent/);
  expect([width(), width(grow), width(grow)]).toEqual([160, 320, 320]);
  expect(() => width()).toThrow(/newer/);
});

function overwritten(data: string, start: number, end: number) {
  writeFileSync(fileIn(data), readFileSync(fileIn(data)).fill("junk", start, end));
  return data;
}

test.for([
  ["from a newer release", /newer Webkeyer/, () => formatOne("PRAGMA user_version = 99")],
  ["with a damaged header", /damaged/, () => overwritten(formatOne(), 0, 100)],
  ["with a damaged page", /damaged/, () => overwritten(formatOne(), 4096, 8192)],
  ["with a damaged row", /damaged/, () => formatOne("UPDATE resources SET settings = '{' WHERE id = 'back'")],
  ["of another program", /not Webkeyer's/, () => formatOne("PRAGMA application_id = 7")],
] as const)("a database %s is refused and left as it is", async ([, cause, make]) => {
  const data = make();
  const before = readFileSync(fileIn(data));
  const { code, stderr } = await serveFrom(data);
  expect([code, stderr]).toEqual([1, expect.stringMatching(cause)]);
  expect(readFileSync(fileIn(data)).equals(before)).toBe(true);
});

test("a write costs the same bytes with a thousand schedules as with one, in a file that only its owner reads", () => {
  const bytesOfOneWrite = (schedules: number) =>
    inDatabase(scratchFolder(), [...MIGRATIONS], (database) => {
      const store = new SceneStore(database);
      const change = (id: string, priority: number) => ({ kind: "schedule", channel: "", id, after: { priority } });
      store.write(Array.from({ length: schedules }, (_, n) => change(`s${n}`, 0)));
      const before = statSync(`${database.path}-wal`).size;
      store.write([change("s0", 1)]);
      expect(statSync(database.path).mode & 0o077).toBe(0);
      return statSync(`${database.path}-wal`).size - before;
    });
  expect(bytesOfOneWrite(1000)).toBeLessThanOrEqual(2 * bytesOfOneWrite(1));
});
