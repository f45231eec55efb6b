import { readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { Ajv2020 } from "ajv/dist/2020.js";
import { expect } from "vitest";
import { parse } from "yaml";
import type { Webkeyer } from "../support/webkeyer.ts";

const PUBLISHED = "https://ograf.ebu.io/v1/specification";
const GDD_OBJECT = "https://superflytv.github.io/GraphicsDataDefinition/gdd-meta-schema/v1/lib/object.json";
/** Refusals of HTTP itself, for which the document has no status. They have its error's shape all the same. */
const UNLISTED = [400, 401, 403, 405];

/** No package carries the EBU's document, so replies meet it only where this names server-api.yaml in a checkout. */
const checkAgainstDocument = process.env.OGRAF_SERVER_API ? validatorFor(process.env.OGRAF_SERVER_API) : undefined;

function validatorFor(file: string) {
  const document = parse(readFileSync(file, "utf8"));
  const id = `${PUBLISHED}/open-api/server-api.yaml`;
  const ajv = new Ajv2020({ strict: false, validateFormats: false }).addSchema(document, id);
  const schemas = join(dirname(file), "../json-schemas");
  for (const name of readdirSync(schemas, { recursive: true, encoding: "utf8" })) {
    if (name.endsWith(".json")) ajv.addSchema(JSON.parse(readFileSync(join(schemas, name), "utf8")));
  }
  // The EBU keeps a copy of this one.
  ajv.addSchema({ $ref: `${PUBLISHED}/json-schemas/gdd/object.json` }, GDD_OBJECT);

  return (method: string, path: string, status: number, body: unknown) => {
    const fits = (route: string) =>
      new RegExp(`^${route.replace("{graphicId}", ".+").replaceAll(/\{\w+\}/g, "[^/]+")}$`).test(path || "/");
    const route = Object.keys(document.paths).find(fits);
    const escaped = encodeURIComponent(route?.replaceAll("/", "~1") ?? "");
    const pointer =
      !route || UNLISTED.includes(status)
        ? "components/schemas/ErrorResponse"
        : `paths/${escaped}/${method.toLowerCase()}/responses/${status}/content/application~1json/schema`;
    expect(ajv.validate(`${id}#/${pointer}`, body), `${method} ${path} ${status}: ${ajv.errorsText()}`).toBe(true);
    console.info(`valid: ${method} ${route ?? path} ${status}`);
  };
}

/** Asks as an OGraf controller does, and checks what every reply must have. */
export async function ask(webkeyer: Webkeyer, method: string, path: string, body?: unknown, headers = {}) {
  const reply = await webkeyer.request(method, `/ograf/v1${path}`, body, headers);
  const { status } = reply;
  expect(reply.headers.get("content-type")).toMatch(/^application\/json/);
  const text = expect.stringMatching(/./);
  if (status !== 200) expect(reply.body).toEqual({ type: text, title: text, status, detail: text, instance: text });
  checkAgainstDocument?.(method, path.replace(/\?.*/, ""), status, reply.body);
  return reply;
}

export const refusal = (status: number, words: string) => ({
  status,
  body: { detail: expect.stringContaining(words) },
});
