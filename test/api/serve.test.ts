import { once } from "node:events";
import { chmodSync, existsSync, readFileSync, writeFileSync } from "node:fs";
import { createServer } from "node:net";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { scratchFolder } from "../support/folders.ts";
import { until } from "../support/until.ts";
import { runWebkeyer, startWebkeyer } from "../support/webkeyer.ts";

const BASE = "/v1/channels/main/layers/base";
const sceneText = (source: string) => `channels:
  main:
    width: 320
    height: 180
    fps: 10
    layers:
      base:
        source: ${source}
    outputs:
      hls: { type: hls, segmentDuration: 0.5 }
`;

function sceneFile(source: string) {
  const path = join(scratchFolder(), "scene.yaml");
  writeFileSync(path, sceneText(source));
  return path;
}

async function expectRefusal(args: string[], cause: string | RegExp, env = {}) {
  const data = join(scratchFolder(), "data");
  const { code, stderr } = await runWebkeyer(["serve", "--port", "0", "--data", data, ...args], env);
  expect(stderr.trim().split("\n")).toEqual([expect.stringMatching(cause)]);
  expect(code).toBe(1);
  expect(existsSync(data)).toBe(false);
}

test.each([
  [["--host", "0.0.0.0"], "needs a token"],
  [["--port", "http"], "A port is a number"],
  [["--webrtc-ports", "9-1"], "not a range of ports"],
  [["--ice-server", "turn:name:password"], /^webkeyer: an ICE server is such as/],
  [["--media", "no-such-folder"], "media folder no-such-folder does not exist"],
  [["--scene", "no-such.yaml"], "no-such.yaml: there is no such file"],
  [["--scene", sceneFile("{ type: color, colour: red }")], 'scene.yaml: line 8: unknown key "colour"'],
])("%j is refused in one line, before the data is touched", (args, cause) => expectRefusal(args, cause));

test("so is a busy port", async () => {
  const holder = createServer().listen(0, "127.0.0.1");
  onTestFinished(() => void holder.close());
  await once(holder, "listening");
  await expectRefusal(["--port", String(holder.address().port)], /127.0.0.1:\d+: the port is in use/);
});

test("flags come from variables, where lists are split and empty ones are unset", async () => {
  const env = { WEBKEYER_MEDIA: `${scratchFolder()}:second-folder`, WEBKEYER_HOST: "" };
  await expectRefusal([], "media folder second-folder does not", env);
  const help = (await runWebkeyer(["serve", "--help"])).stdout.replaceAll(/\s+/g, " ");
  const flags = [...help.matchAll(/ --([a-z-]+) /g)].map(([, name]) => name).filter((name) => name !== "help");
  expect(flags).toContain("allow-origin");
  for (const name of flags) expect(help).toContain(`WEBKEYER_${name.toUpperCase().replaceAll("-", "_")}`);
});

test("a scene file goes on air, gives way to later writes, and wins again when it changes", async () => {
  const path = sceneFile("{ type: color, color: red }");
  const args = ["--scene", path];
  const first = await startWebkeyer({ args });
  expect(await first.ok("GET", BASE)).toMatchObject({ source: { color: "red" }, status: { state: "live" } });
  const address = await until(() => /as HLS at (\S+)/.exec(first.printed.stdout)?.[1]);
  await until(async () => (await fetch(address)).ok);
  await first.ok("PATCH", BASE, { opacity: 0.5 });
  await first.events();
  expect(await first.stop("SIGINT")).toBe(0);
  const log = first.printed.stderr
    .trim()
    .split("\n")
    .map((line) => JSON.parse(line));
  expect(log).toContainEqual(expect.objectContaining({ level: "info", method: "PATCH", path: BASE, status: 200 }));
  const states = log.filter(({ msg }) => msg === "layer.state").map(({ data }) => data.state);
  expect(states.slice(states.indexOf("live"))).toEqual(["live", "ended"]);
  expect(log.map(({ msg }) => msg)).not.toContain("stopped before everything was finished");

  writeFileSync(path, sceneText("missing.mp4"));
  const refused = await runWebkeyer(["serve", "--port", "0", "--data", first.data, ...args]);
  expect(refused).toMatchObject({ code: 1, stderr: expect.stringMatching(/scene.yaml: line 8: .*missing.mp4/) });

  writeFileSync(path, sceneText("{ type: color, color: red }"));
  const second = await startWebkeyer({ data: first.data, args });
  expect((await second.ok("GET", BASE)).opacity).toBe(0.5);

  writeFileSync(path, sceneText("{ type: color, color: bleu }"));
  process.kill(second.pid, "SIGHUP");
  await until(() => second.printed.stderr.includes("line 8: color is not a CSS colour"));
  writeFileSync(path, sceneText("{ type: color, color: blue }"));
  process.kill(second.pid, "SIGHUP");
  await until(() => second.printed.stderr.includes("the scene file is on air"));
  expect(await second.ok("GET", BASE)).toMatchObject({ source: { color: "blue" }, opacity: 1 });
  expect(await second.stop()).toBe(0);
});

test("it stops when its log cannot be written", async () => {
  const webkeyer = await startWebkeyer({ wrapper: ["sh", "-c", 'exec "$@" 2>/dev/full', "sh"] });
  expect(await webkeyer.stop()).toBe(0);
});

test("under systemd it says when it is ready, and feeds the watchdog", async () => {
  const folder = scratchFolder();
  const told = join(folder, "told");
  writeFileSync(join(folder, "systemd-notify"), `#!/bin/sh\necho "$@" >>"$NOTIFY_SOCKET"\n`);
  chmodSync(join(folder, "systemd-notify"), 0o755);
  const env = { NOTIFY_SOCKET: told, WATCHDOG_USEC: "1000000", PATH: `${folder}:${process.env.PATH}` };
  const webkeyer = await startWebkeyer({ args: ["--scene", sceneFile("{ type: pattern }")], env });
  await until(() => readFileSync(told, "utf8").match(/WATCHDOG=1/g)?.length >= 2);
  expect(readFileSync(told, "utf8")).toContain("READY=1");
  await webkeyer.stop();
});

test("--demo goes on air on the first run, at the address that it prints, and stays away once removed", async () => {
  const first = await startWebkeyer({ args: ["--demo"] });
  const address = await until(() => /as HLS at (\S+)/.exec(first.printed.stdout)?.[1]);
  const layers = async () => Object.values(await first.ok("GET", "/v1/channels/demo/layers"));
  await until(async () => (await layers()).filter(({ status }) => status.state === "live").length === 3);
  await until(async () => (await (await fetch(address)).text()).includes("#EXTINF"));
  await first.ok("DELETE", "/v1/channels/demo");
  await first.stop();
  const second = await startWebkeyer({ data: first.data, args: ["--demo"] });
  expect(await second.ok("GET", "/v1/channels")).toEqual({});
  await second.stop();
});
