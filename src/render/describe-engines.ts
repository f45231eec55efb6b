import { hasElement } from "../gst/element.ts";
import type { EngineFacts } from "../scene/system.ts";
import { describeMissingChromium, findChromium } from "./chromium/find-browser.ts";
import { describeChromiumSandbox } from "./chromium/sandbox.ts";
import { libraryFile } from "./wpe/library-file.ts";
import { describeSandbox } from "./wpe/sandbox.ts";

/** What is installed, without starting a browser. */
export function describeEngines(): EngineFacts {
  const { shell } = findChromium();
  return {
    wpe: {
      available: hasElement("wpesrc"),
      api: ["2.0", "1.1"].find((api) => [0, 1].some((major) => libraryFile(`libWPEWebKit-${api}.so.${major}`))),
      sandbox: describeSandbox(),
    },
    chromium: shell
      ? { available: true, program: shell, sandbox: describeChromiumSandbox(shell) }
      : { available: false, reason: describeMissingChromium() },
  };
}
