import { readFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, expect, test } from "vitest";
import { packageRoot } from "../../src/base/paths.ts";
import { parseDataText } from "../../src/scene/data-text.ts";
import { until } from "../support/until.ts";
import { startWebkeyer, type Webkeyer } from "../support/webkeyer.ts";
import { layerOf, untilColor } from "./support.ts";

const ACCENT = [255, 184, 28];
const read = (name: string) => readFileSync(join(packageRoot, "examples", name), "utf8");
let webkeyer: Webkeyer;

beforeAll(async () => {
  webkeyer = await startWebkeyer();
});

/** Puts an example's scene on air at a quarter of its size, without its video and its output. */
function putScene(example: string) {
  const { video: _, ...layers } = parseDataText(read(`${example}/scene.yaml`)).channels.main.layers;
  return webkeyer.ok("PUT", "/v1/channels/main", { width: 480, height: 270, fps: 25, layers });
}

async function runDocumentedCommands(layer: string) {
  const commands = [...read("README.md").matchAll(new RegExp(`\\$LAYERS/${layer}/(\\w+)(?: -d '(.*)')?`, "g"))];
  expect(commands).not.toEqual([]);
  for (const [, action, body = "{}"] of commands) {
    await layerOf(webkeyer, "main", layer).send(
      action,
      JSON.parse(body.replace(/'\$\(date.*\)'/, new Date().toJSON())),
    );
  }
}

test.each([
  { example: "lower-third", layer: "lower-third", x: 34, y: 192, color: ACCENT },
  { example: "ticker", layer: "ticker", x: 10, y: 248, color: ACCENT },
  { example: "menu-board", layer: "menu", x: 470, y: 10, color: [240, 178, 74] },
])("the $example example goes on air and takes its commands", async ({ example, layer, x, y, color }) => {
  await putScene(example);
  await untilColor(webkeyer, "main", color, x, y);
  await runDocumentedCommands(layer);
});

test("the score bug comes back with its score and its clock, after its page and then the service are killed", async () => {
  await putScene("score-bug");
  await runDocumentedCommands("score");
  const score = () => layerOf(webkeyer, "main", "score");
  await score().send("update", { data: { awayScore: 3, runningSince: new Date(Date.now() - 600_000).toJSON() } });
  const shown = () => score().eval("document.querySelector('.bug.in').innerText.trim().split(/\\s+/).join(' ')");
  const expected = /^HT 5[56]:\d\d HOME 1 3 AWAY$/;

  await score().crash();
  expect(await shown()).toMatch(expected);

  await webkeyer.stop("SIGKILL");
  webkeyer = await startWebkeyer({ data: webkeyer.data });
  expect(await until(shown, 40)).toMatch(expected);
  await untilColor(webkeyer, "main", [10, 21, 46], 32, 18);
});
