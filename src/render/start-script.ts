import { Fault } from "../base/fault.ts";
import type { PageSource } from "../scene/source.ts";
import bridge from "./in-page/bridge.ts?script";
import { syntaxErrorIn } from "./script-forms.ts";
import contracts from "./templates/in-page/contracts.ts?script";

/** A sheet that an engine injects comes before the page's own, and loses every tie with them. This one wins them. */
function lastStyleSheet(css: string): string {
  const sheet = `Object.assign(document.createElement("style"), { textContent: ${JSON.stringify(css)} })`;
  return `document.addEventListener("DOMContentLoaded", () => document.documentElement.append(${sheet}))`;
}

/** What runs at the start of a document, before the source's `script`. Refuses a `script` that does not parse. */
export function startScriptFor({ css, script = "" }: PageSource): string {
  const mistake = syntaxErrorIn(script);
  if (mistake) throw new Fault("invalid", mistake, "script");
  return [bridge, contracts, css ? lastStyleSheet(css) : ""].join(";\n");
}
