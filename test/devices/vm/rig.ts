import { afterAll, onTestFailed, vi } from "vitest";
import { scratchFolder } from "../../support/folders.ts";
import { untilState } from "../../support/states.ts";
import { until } from "../../support/until.ts";
import { makeImage } from "./image.ts";
import { boot, type Machine } from "./machine.ts";

/** Seconds to wait for anything in the machine. Its processor is emulated, and twenty times slower than the host's. */
const SLOW = 400;

vi.setConfig({ testTimeout: 3000 * SLOW, hookTimeout: 3000 * SLOW });

/** Like `until`, but asks seldom: each question takes from the one slow processor. */
export const slowly = <T>(check: () => T | Promise<T>) =>
  until(async () => {
    const pause = new Promise((resolve) => setTimeout(resolve, 700));
    const result = await Promise.resolve()
      .then(check)
      .catch((error) => pause.then(() => Promise.reject(error)));
    return result || pause.then(() => result);
  }, SLOW);

/** A signage box for one test file. Webkeyer is installed on it to run `scene`, and not yet enabled. */
export function useBox(scene: object) {
  const folder = scratchFolder();
  let image: ReturnType<typeof makeImage> | undefined;
  const box = {
    async switchOn(options?: Parameters<typeof boot>[2]) {
      image ??= makeImage(folder, scene);
      Object.assign(box, await boot(folder, await image, options));
    },
    status: async (path: string) => (await box.ok("GET", `/v1/channels/${path}`)).status,
    reaches: (path: string, state: string) => slowly(() => untilState(() => box.status(path), state, 0)),
    fails: (path: string, reason: string) =>
      slowly(async () => {
        const { state, error } = await box.status(path);
        if (state !== "retrying" || !error.includes(reason)) throw new Error(`${path} is ${state}: ${error}`);
        return true;
      }),
    printLogOnFailure: () => onTestFailed(async () => console.log(await box.shell("journalctl -b -n 60 -o cat"))),
  };
  afterAll(() => box.cutPower?.());
  return box as typeof box & Machine;
}
