import type { Command } from "commander";
import { Child } from "../base/child.ts";
import type { ProbeCalls, ProbeEvent } from "../probe/protocol.ts";
import type { Device } from "../scene/event.ts";

interface Flags {
  class?: string;
  caps?: string;
  json?: boolean;
}

function table(devices: Device[]): string {
  const rows = [{ class: "CLASS", name: "NAME", id: "ID" }, ...devices];
  const widest = (column: "class" | "name"): number => Math.max(...rows.map((row) => row[column].length));
  return rows
    .map((row) => `${row.class.padEnd(widest("class"))}  ${row.name.padEnd(widest("name"))}  ${row.id}`)
    .join("\n");
}

async function printDevices({ json, ...filter }: Flags): Promise<void> {
  // Drivers print their own complaints, and some crash, so they are asked in another process.
  const child = new Child<ProbeCalls, ProbeEvent>({ entry: "probe" });
  const devices = await child.call("listDevices", filter).finally(() => child.kill());
  if (json) console.log(JSON.stringify(devices, null, 2));
  else console.log(devices.length > 0 ? table(devices) : "No devices were found.");
}

export function addDevicesCommand(program: Command): void {
  program
    .command("devices")
    .description("List cameras, microphones and other devices")
    .option("--class <class>", "only this class, such as Video/Source or Audio")
    .option("--caps <caps>", "only devices that offer these caps, such as image/jpeg,width=1920")
    .option("--json", "print all that is known, with each device's caps and properties")
    .action(printDevices);
}
