import { messageOf } from "../../base/fault.ts";
import { sleep } from "../../base/time.ts";
import { loadNdi, ndiSenders } from "../../gst/ndi.ts";
import type { Device, Happening } from "../../scene/event.ts";
import type { MediaFacts } from "../../scene/system.ts";

/** How long senders take to answer a search that has just begun. */
export const SEARCH_SECONDS = 1.5;
const WATCH_EVERY_MS = 1000;
const CLASSES = ["Video", "Audio", "Source", "NDI"];

let searched: Promise<void> | undefined;

export function describeNdi(): MediaFacts["ndi"] {
  try {
    return { available: true, ...loadNdi() };
  } catch (error) {
    return { available: false, reason: messageOf(error) };
  }
}

function deviceOf(name: string): Device {
  return { id: `ndi:${name}`, name, class: CLASSES.join("/"), caps: "", properties: {} };
}

/** Nothing is searched for without a runtime. What a sender offers is not known before it is received, so none has `caps`. */
export async function listNdiSenders(filter: { class?: string; caps?: string } = {}): Promise<Device[]> {
  const isWanted = !filter.caps && (filter.class ?? "").split("/").every((each) => !each || CLASSES.includes(each));
  if (!isWanted || !describeNdi().available) return [];
  ndiSenders();
  searched ??= sleep(SEARCH_SECONDS);
  await searched;
  return ndiSenders().map(deviceOf);
}

/** Reports each sender that comes or goes from now on. */
export async function watchNdiSenders(
  report: (event: Happening<"device.added" | "device.removed">) => void,
): Promise<void> {
  if (!describeNdi().available) return;
  let known = (await listNdiSenders()).map(({ name }) => name);
  setInterval(() => {
    const names = ndiSenders();
    for (const name of known) if (!names.includes(name)) report({ type: "device.removed", data: deviceOf(name) });
    for (const name of names) if (!known.includes(name)) report({ type: "device.added", data: deviceOf(name) });
    known = names;
  }, WATCH_EVERY_MS);
}
