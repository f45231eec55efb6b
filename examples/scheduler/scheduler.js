// Makes a channel's schedules match a rota, then reports what goes on and off air.
// Usage: node scheduler.js ROTA.json [--once], with WEBKEYER_URL and WEBKEYER_TOKEN where needed.
import { readFile } from "node:fs/promises";
import { createClient, WebkeyerError } from "webkeyer/client";

const [rotaPath = new URL("rota.json", import.meta.url), mode] = process.argv.slice(2);
const { channel, layer, timezone, slots } = JSON.parse(await readFile(rotaPath, "utf8"));
const webkeyer = createClient({ url: process.env.WEBKEYER_URL, token: process.env.WEBKEYER_TOKEN });

// Ids with this prefix are this tool's, and it leaves all others alone.
const prefix = `rota.${channel}.`;

for (const [name, { source, priority, ...when }] of Object.entries(slots)) {
  try {
    // PUT is idempotent: a slot that has not changed stays on air, undisturbed.
    const schedule = { channel, layer, timezone, priority, when, set: { source }, transition: { duration: 0.5 } };
    const { status } = await webkeyer.schedule(prefix + name).put(schedule);
    console.log(`${name}: ${status.active ? `active until ${status.nextEnd}` : `next at ${status.nextStart}`}`);
  } catch (error) {
    if (!(error instanceof WebkeyerError)) throw error;
    console.error(`${name}: refused: ${error.message} (${error.field})`);
    process.exitCode = 1;
  }
}

for (const id of Object.keys(await webkeyer.schedules())) {
  if (id.startsWith(prefix) && !Object.hasOwn(slots, id.slice(prefix.length))) await webkeyer.schedule(id).delete();
}

if (mode !== "--once") {
  for await (const { time, type, data } of webkeyer.events({ channel, type: ["schedule.started", "schedule.ended"] })) {
    console.log(time, type, data.schedule);
  }
}
