import type { PageSource } from "../scene/source.ts";
import bridge from "./in-page/bridge.ts?script";
import casparMarks from "./templates/in-page/caspar-marks.ts?script";
import contracts from "./templates/in-page/contracts.ts?script";

/** A sheet that an engine injects comes before the page's own, and loses every tie with them. This one wins them. */
function lastStyleSheet(css: string): string {
  const sheet = `Object.assign(document.createElement("style"), { textContent: ${JSON.stringify(css)} })`;
  return `document.addEventListener("DOMContentLoaded", () => document.documentElement.append(${sheet}))`;
}

/** What runs at the start of a document, before the source's `script`. */
export function startScriptFor({ css }: PageSource): string {
  return [bridge, contracts, css ? lastStyleSheet(css) : ""].join(";\n");
}

/** What runs at the start of every document, in frames too. */
export const FRAME_SCRIPT: string = casparMarks;
