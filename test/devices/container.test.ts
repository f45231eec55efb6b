import { execFile } from "node:child_process";
import { join } from "node:path";
import { promisify } from "node:util";
import { afterAll, beforeAll, expect, test } from "vitest";
import { packageRoot } from "../../src/base/paths.ts";
import { makeClip, words } from "../support/ffmpeg.ts";
import { scratchFolder } from "../support/folders.ts";
import { expectColor, pictureOf } from "../support/picture.ts";
import { until } from "../support/until.ts";

const NAME = `webkeyer-test-${process.pid}`;
const TOKEN = "a-token-that-is-long-enough-for-a-test";
/** As the Compose file has it, with no network but its own loopback, and limits that any host can grant. */
const CONFINED = words(`--network none --cap-drop ALL --security-opt no-new-privileges --shm-size 1g
  --ulimit nofile=4096:4096 --ulimit nproc=4096:4096`);
/** The test runs the health check, in place of a systemd timer. */
const env = { ...process.env, DISABLE_HC_SYSTEMD: "true" };
const run = promisify(execFile);
let command: string[];

const podman = async (...args: string[]) =>
  (await run(command[0], [...command.slice(1), ...args], { encoding: "buffer", env })).stdout;
const inside = (...args: string[]) => podman("exec", NAME, ...args);

async function request(method: string, path: string, body?: unknown) {
  const options = { method, headers: { authorization: `Bearer ${TOKEN}` }, body: JSON.stringify(body) };
  const script = `fetch("http://127.0.0.1:8400${path}", ${JSON.stringify(options)}).then((r) => r.text()).then(console.log)`;
  return JSON.parse(String(await inside("node", "-e", script)));
}

async function serve() {
  const settings = ["--env", `WEBKEYER_TOKEN=${TOKEN}`, "--volume", `${NAME}:/data`, "--name", NAME];
  await podman("run", "--detach", ...CONFINED, ...settings, "webkeyer");
  await until(() => podman("healthcheck", "run", NAME));
}

function showsBothPagesOverTheClip() {
  const stream = words(
    "-live_start_index -1 -i http://127.0.0.1:8400/v1/channels/main/outputs/web/index.m3u8 -frames 1 -c:v png -f image2 -",
  );
  return until(async () => {
    const picture = await pictureOf(
      await inside("ffmpeg", "-v", "error", "-headers", `Authorization: Bearer ${TOKEN}`, ...stream),
    );
    expectColor(picture.rgb(50, 90), [160, 160, 160], 4);
    expectColor(picture.rgb(160, 90), [64, 64, 64], 4);
    expectColor(picture.rgb(270, 90), [160, 160, 160], 4);
    return true;
  }, 90);
}

beforeAll(async () => {
  command = words((await run(join(packageRoot, "scripts/container-image"), { maxBuffer: 1 << 26 })).stdout);
}, 2_400_000);

afterAll(async () => {
  if (!command) return;
  await podman("rm", "--force", "--ignore", NAME);
  await podman("volume", "rm", "--force", NAME);
});

test("with no token it refuses to listen, and says why", async () => {
  const failure = await podman("run", "--rm", ...CONFINED, "webkeyer").catch((error) => error);
  expect(String(failure.stderr)).toMatch(/token/i);
});

test("it keys both engines over a clip as its own user, and comes back from its volume", {
  timeout: 400_000,
}, async () => {
  await serve();
  expect(String(await inside("sh", "-c", "id -u; command -v cc gcc || true"))).toBe("1000\n");
  const clip = await makeClip(join(scratchFolder(), "grey.mp4"), { video: "color=0x404040:s=320x180,format=rgb24" });
  await podman("cp", clip, `${NAME}:/data/media/`);
  const page = (engine: string, x: number) => ({
    source: { type: "web", engine, html: '<body style="background: rgb(255 255 255 / 50%)">' },
    box: { x, y: 0, width: 100, height: 180 },
  });
  const layers = {
    clip: { source: { type: "media", url: "grey.mp4", loop: true } },
    a: page("wpe", 0),
    b: page("chromium", 220),
  };
  const channel = { width: 320, height: 180, layers, outputs: { web: { type: "hls" } } };
  expect(await request("PUT", "/v1/channels/main", channel)).toMatchObject({ width: 320 });
  await showsBothPagesOverTheClip();
  expect((await request("GET", "/v1/channels/main/layers/b")).status).toMatchObject({
    engine: "chromium",
    capture: "raw",
  });

  await podman("stop", "--time", "60", NAME);
  expect(String(await podman("inspect", "--format", "{{.State.ExitCode}}", NAME))).toBe("0\n");
  await podman("rm", NAME);
  await serve();
  await until(async () => {
    const { layers } = await request("GET", "/v1/channels/main");
    return Object.values(layers).every(({ status }) => status.state === "live");
  });
  await showsBothPagesOverTheClip();
});
