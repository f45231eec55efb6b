import type { DataDocument } from "./text/document.ts";
import { readJson } from "./text/json.ts";
import { readYaml } from "./text/yaml.ts";

// YAML would accept much broken JSON and read it as something else, so what starts as JSON must be JSON.
const STARTS_AS_JSON = /^[\s[]*(\/[/*]|\{\s*(["}“]|\/[/*]|$))/;

/** Reads JSON (with comments and trailing commas) or YAML. A mistake is a `Fault` that names its line. */
export function readDataText(text: string): DataDocument {
  return STARTS_AS_JSON.test(text) ? readJson(text) : readYaml(text);
}

/** The value in JSON or YAML text, as `readDataText` reads it. */
export function parseDataText(text: string): unknown {
  return readDataText(text).value;
}
