import { describe, expect, test } from "vitest";
import { chooseMode, nameOfMode } from "../../src/outputs/screens/mode.ts";
import { parse } from "../../src/scene/parse.ts";
import { Scene } from "../../src/scene/scene.ts";
import { readSceneFile } from "../../src/scene/scene-file.ts";
import { planWrite } from "../../src/service/writes/plan.ts";

/** The first is the screen's own. */
const modes = (list: string) =>
  list.split(" ").map((name, index) => {
    const [width, height, refresh] = name.match(/[\d.]+/g).map(Number);
    return { width, height, refresh, interlaced: name.endsWith("i"), preferred: index === 0 };
  });
const television = modes(
  "3840x2160@60 4096x2160@50 3840x2160@50 3840x2160@30 1920x1080@120 1920x1080@60 1920x1080@59.94 1920x1080@25i " +
    "1920x1080@50 1920x1080@30 1920x1080@25 1920x1080@24 1280x720@60 1280x720@50 720x576@50",
);
const monitor = modes("1920x1200@59.95 1920x1080@60 1280x1024@75.02 1280x800@59.81 640x480@75");

test.each([
  ["the canvas's size, at twice its rate", television, "1920x1080@25", undefined, "1920x1080@50"],
  ["a fractional rate exactly", television, "1920x1080@29.97", undefined, "1920x1080@59.94"],
  ["a whole rate exactly", television, "1920x1080@30", undefined, "1920x1080@60"],
  ["the rate of film", television, "1920x1080@24", undefined, "1920x1080@24"],
  ["even motion before size", television, "1280x720@29.97", undefined, "1280x720@60"],
  ["a larger size for even motion", television, "1280x720@24", undefined, "1920x1080@24"],
  ["the smallest that holds the canvas", television, "1080x1080@50", undefined, "1920x1080@50"],
  ["no other shape for its rate", monitor, "640x360@25", undefined, "1280x800@59.81"],
  ["the screen's own for a larger canvas", monitor, "3840x2160@50", undefined, "1920x1200@59.95"],
  ["a named size, at the best rate", television, "1920x1080@25", "3840x2160", "3840x2160@50"],
  ["a named rate", television, "1920x1080@25", "1920x1080@59.94", "1920x1080@59.94"],
  ["a named rate, as people round it", monitor, "1920x1080@25", "1920x1200@60", "1920x1200@59.95"],
  ["none that the screen lacks", monitor, "1920x1080@25", "1920x1080@50", undefined],
])("a screen's mode is %s", (_, offered, channel, named, expected) => {
  const [{ width, height, refresh }] = modes(channel);
  const mode = chooseMode(offered, { width, height, fps: refresh }, named);
  expect(mode && nameOfMode(mode)).toBe(expected);
});

describe("a screen's settings", () => {
  const night = { channel: "shop", output: "tv", set: { power: "off" }, when: { cron: "0 22 * * *", duration: 3600 } };
  const sceneWith = (tv: object, schedule = {}) =>
    parse(Scene, {
      channels: { shop: { outputs: { tv: { type: "display", ...tv }, web: { type: "hls" } } } },
      schedules: { night: { ...night, ...schedule } },
    });
  const write = (from, edit) => planWrite(from, edit, { outputSettings() {} }).changes;

  test.each([
    [{ mode: "1080p" }, {}, "1920x1080@59.94"],
    [{ sink: "wayland", connector: "HDMI-A-1" }, {}, "connector is for the kms sink"],
    [{}, { set: { power: "standby" } }, "power must be on or off"],
    [{}, { set: { power: "off", rotate: 90 } }, 'unknown key "rotate"'],
    [{}, { output: "web" }, 'has no display output "web"'],
    [{}, { output: "constructor" }, "has no display output"],
  ])("refuse %j with the schedule %j", (tv, schedule, cause) => {
    expect(() => write(parse(Scene, {}), (draft) => Object.assign(draft, sceneWith(tv, schedule)))).toThrow(cause);
  });

  test.each(["off", "Off", "false"])("take `power: %s` in YAML", (word) => {
    const text = `channels: { shop: { outputs: { tv: { type: display, power: ${word} } } } }`;
    expect(readSceneFile("scene.yaml", Buffer.from(text)).scene.channels.shop.outputs.tv.power).toBe("off");
  });

  test("keep their schedules through an edit, and take them along when deleted", () => {
    const kinds = (edit) => write(sceneWith({}), ({ channels }) => edit(channels.shop.outputs)).map(({ kind }) => kind);
    expect(kinds((outputs) => Object.assign(outputs, { tv: { ...outputs.tv, rotate: 90 } }))).toEqual(["output"]);
    expect(kinds((outputs) => delete outputs.tv)).toEqual(["output", "schedule"]);
  });
});
