import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, expect, test } from "vitest";
import { scratchFolder } from "../support/folders.ts";
import { startWebkeyer, type Webkeyer } from "../support/webkeyer.ts";
import { channelOf, color, openChannel } from "./rig.ts";

let webkeyer: Webkeyer;
let channel: ReturnType<typeof channelOf>;
let saved: string;
const sceneText = async (of = webkeyer) => (await fetch(`${of.url}/v1/scene`)).text();

beforeAll(async () => {
  webkeyer = await startWebkeyer();
  channel = await openChannel(webkeyer, {}, "main");
  await channel.ok("PUT", "/layers/back", color("blue"));
  await channel.ok("PUT", "/layers/10", color("red"));
  await channel.ok("PUT", "/layers/2", color("lime"));
  const schedule = { channel: "main", layer: "back", set: color("white"), when: { start: "2100-01-01T00:00:00Z" } };
  for (const id of ["9", "1"]) await webkeyer.ok("PUT", `/v1/schedules/${id}`, schedule);
  saved = await sceneText();
});

test("the scene's text has ids that are numbers in their order of creation, and lists it too", () => {
  expect(saved.match(/"(back|\d+)":/g)).toEqual(['"back":', '"10":', '"2":', '"9":', '"1":']);
  expect(JSON.parse(saved).order).toEqual({ layers: { main: ["back", "10", "2"] }, schedules: ["9", "1"] });
});

test("a scene that was parsed and written again restores the stacking, also over layers that exist", async () => {
  await channel.ok("DELETE", "/layers/10");
  await channel.ok("PUT", "/layers/10", color("red"));
  await channel.ok("DELETE", "/layers/back");
  expect(await channel.shows()).toBe("red");
  await webkeyer.ok("PUT", "/v1/scene", JSON.parse(saved));
  expect([await channel.shows(), await sceneText()]).toEqual(["lime", saved]);
});

test("a write may change the order and nothing else, and it is stored", async () => {
  const scene = join(scratchFolder(), "saved.json");
  writeFileSync(scene, JSON.stringify(JSON.parse(saved)));
  const first = await startWebkeyer({ args: ["--scene", scene] });
  expect(await sceneText(first)).toBe(saved);
  await first.ok("PUT", "/v1/scene", { ...JSON.parse(saved), order: { layers: { main: ["gone", "2", "10"] } } });
  expect(await channelOf(first, "main").shows()).toBe("blue");
  const shifted = await sceneText(first);
  await first.stop();
  expect(await sceneText(await startWebkeyer({ data: first.data }))).toBe(shifted);
});

test("a scene with no numbers for ids has no order", async () => {
  const layers = { z: color("red"), a: color("lime") };
  const scene = await webkeyer.ok("PUT", "/v1/scene", {
    channels: { main: { ...JSON.parse(saved).channels.main, layers } },
  });
  expect([Object.keys(scene), Object.keys(scene.channels.main.layers)]).toEqual([
    ["channels", "schedules"],
    ["z", "a"],
  ]);
});
