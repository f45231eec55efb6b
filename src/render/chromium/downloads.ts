import type { CDPSession } from "puppeteer-core";
import { monotonicNow, sleep } from "../../base/time.ts";

const PATIENCE_SECONDS = 10;
/** Streams never finish, and a worker's script (`Other`) is reported as finished only to the worker. */
const NOT_WAITED_FOR = new Set(["Media", "EventSource", "Ping", "Other"]);

export interface Downloads {
  /** Runs `work`, and again after any requests that it or the page has made, until there are no more. */
  settle(work: () => Promise<unknown>): Promise<void>;
}

/** Lets a stepped page's requests take no time on its clock, so that the network's speed does not show. */
export function watchDownloads(page: CDPSession): Downloads {
  const pending = new Map<string, string>();
  /** Addresses that kept a frame waiting too long are taken for streams or long polls. */
  const endless = new Set<string>();
  let finishedAny = false;

  page.on("Network.requestWillBeSent", ({ requestId, type = "Other", request }) => {
    const address = request.url.replace(/\?.*/s, "");
    if (!NOT_WAITED_FOR.has(type) && !endless.has(address)) pending.set(requestId, address);
  });
  const finished = ({ requestId }: { requestId: string }): void => {
    if (pending.delete(requestId)) finishedAny = true;
  };
  page.on("Network.loadingFinished", finished);
  page.on("Network.loadingFailed", finished);

  return {
    async settle(work: () => Promise<unknown>): Promise<void> {
      const deadline = monotonicNow() + PATIENCE_SECONDS;
      do {
        finishedAny = false;
        await work();
        while (pending.size > 0 && monotonicNow() < deadline) await sleep(0.002);
      } while (finishedAny && monotonicNow() < deadline);
      for (const address of pending.values()) endless.add(address);
      pending.clear();
    },
  };
}
