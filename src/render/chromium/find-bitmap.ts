import { readFileSync } from "node:fs";
import { messageOf } from "../../base/fault.ts";
import { Bitmap } from "../../gst/bitmap.ts";
import { descendantsOf } from "../family.ts";
import type { Tab } from "./tab.ts";

/** An allocation is rounded up to whole pages, which are 64 KB on some ARM systems. */
const SLACK = 2 * 65_536;

function privateMappings(pid: number): { start: bigint; length: number }[] {
  const lines = readFileSync(`/proc/${pid}/maps`, "latin1").matchAll(/^(\w+)-(\w+) rw-p /gm);
  return [...lines].map(([, from, to]) => ({
    start: BigInt(`0x${from}`),
    length: Number(BigInt(`0x${to}`) - BigInt(`0x${from}`)),
  }));
}

/**
 * With software compositing, the headless shell draws its window into one bitmap at the start of a mapping of its own,
 * in its GPU process. This finds that once a frame has been drawn, or throws the reason why not.
 */
export function findBitmap({ browser, window }: Tab): Bitmap {
  const isCompositor = (pid: number): boolean =>
    readFileSync(`/proc/${pid}/cmdline`, "latin1").includes("--type=gpu-process");
  const bytes = window.width * window.height * 4;
  let bitmaps: Bitmap[];
  try {
    bitmaps = descendantsOf(browser.pid)
      .filter(isCompositor)
      .flatMap((pid) =>
        privateMappings(pid)
          .filter(({ length }) => length >= bytes && length <= bytes + SLACK)
          .map(({ start }) => new Bitmap(pid, start, window)),
      );
  } catch (error) {
    throw new Error(`the browser's memory may not be read (${messageOf(error)})`);
  }
  const lastRows = bitmaps.map((bitmap) => bitmap.row(window.height - 1));
  if (lastRows.length > 0 && !lastRows.some(Boolean)) throw new Error("the browser's memory may not be read");
  const [found, another] = bitmaps.filter((_, index) => lastRows[index]?.every((byte) => byte === 255));
  if (!found || another) throw new Error("the browser's bitmap was not found");
  return found;
}
