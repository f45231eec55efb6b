import { execFileSync } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { parseArgs } from "node:util";
import { packageRoot } from "../../src/base/paths.ts";
import { monotonicNow, sleep } from "../../src/base/time.ts";
import type { ChannelHandle } from "../../src/client/client.ts";
import { launchNginx } from "../../test/support/nginx-server.ts";
import { makeSyncClip } from "../../test/support/sync.ts";
import { type Served, withService } from "../support/service.ts";
import { Checks } from "./checks.ts";
import { checkRecording } from "./recording.ts";
import { checkResources, type Resources, sampleResources } from "./resources.ts";
import { changeLayer, soakChannel } from "./scene.ts";

const CHANGES_A_MINUTE = 500 / 30;
const SAMPLES_A_MINUTE = 12;

const { values } = parseArgs({
  options: { minutes: { type: "string", default: "30" }, height: { type: "string", default: "1080" } },
});
const minutes = Number(values.minutes);
const height = Number(values.height);
const checks = new Checks();
for (const signal of ["SIGINT", "SIGTERM"]) process.once(signal, () => process.exit(1));

/** Runs `action` `count` times, spread evenly over the soak. */
async function repeat(count: number, action: (index: number) => Promise<void>): Promise<void> {
  const began = monotonicNow();
  for (let index = 0; index < count; index++) {
    await sleep(began + ((index + 0.5) * minutes * 60) / count - monotonicNow());
    await action(index);
  }
}

/** Gives the seconds until the page is on air again. */
async function killTicker(channel: ChannelHandle): Promise<number> {
  const { pid } = (await channel.layer("ticker").get()).status;
  const killed = monotonicNow();
  process.kill(pid as number, "SIGKILL");
  for (;;) {
    await sleep(0.05);
    const { status } = await channel.layer("ticker").get();
    if ((status.state === "live" && status.pid !== pid) || monotonicNow() - killed > 30) return monotonicNow() - killed;
  }
}

async function soak({ client, pid, out }: Served, rtmp: string): Promise<void> {
  const channel = client.channel("soak");
  await channel.put(soakChannel(height, rtmp));
  const samples: Resources[] = [];
  const recoveries: number[] = [];
  const refused: string[] = [];
  const changes = Math.round(minutes * CHANGES_A_MINUTE);
  await Promise.all([
    repeat(changes, (index) => changeLayer(channel, index).catch((error) => void refused.push(String(error)))),
    repeat(minutes, async () => void recoveries.push(await killTicker(channel))),
    repeat(minutes * SAMPLES_A_MINUTE, async (index) => {
      samples.push(sampleResources(pid));
      if ((index + 1) % SAMPLES_A_MINUTE === 0)
        console.log(`minute ${(index + 1) / SAMPLES_A_MINUTE}`, JSON.stringify(samples.at(-1)));
    }),
  ]);

  const { status, outputs } = await channel.get();
  await channel.output("recording").delete();
  const troubled = Object.entries(outputs).filter(
    ([, { status }]) => status.state !== "live" || status.restarts || status.queue?.dropped,
  );
  checks.report(refused.length === 0, `${changes} layer changes, ${refused.length} refused ${refused[0] ?? ""}`);
  checks.report(
    Math.max(...recoveries) <= 3,
    `${recoveries.length} killed pages, the slowest back in ${Math.max(...recoveries).toFixed(2)} s`,
  );
  checks.report(
    !status.restarts && status.frames.dropped === 0,
    `frames ${JSON.stringify(status.frames)}, ${status.restarts ?? 0} channel restarts`,
  );
  checks.report(
    troubled.length === 0,
    `outputs that restarted or dropped: ${troubled.map(([id]) => id).join(", ") || "none"}`,
  );
  checkResources(samples, checks);
  await checkRecording(join(out, "recording"), minutes * 60, checks);
}

const media = mkdtempSync(join(tmpdir(), "webkeyer-soak-"));
const nginx = await launchNginx(media);
process.once("exit", () => {
  void nginx.stop();
  rmSync(media, { recursive: true, force: true });
});
await makeSyncClip(join(media, "sync.mp4"), { seconds: 8, size: `${(height * 16) / 9}x${height}` });
execFileSync("ffmpeg", [
  "-v",
  "error",
  "-f",
  "lavfi",
  "-i",
  "color=navy:s=1280x720",
  "-frames:v",
  "1",
  join(media, "card.png"),
]);
console.log(`Soaking a ${height}p30 channel for ${minutes} minutes`);
await withService([media, join(packageRoot, "bench/pages")], (served) => soak(served, `${nginx.url}/soak`));
process.exit(checks.failed ? 1 : 0);
