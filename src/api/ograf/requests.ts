import type { IncomingMessage } from "node:http";
import { z } from "zod";
import { Fault, messageOf } from "../../base/fault.ts";
import { ID_PATTERN, ID_RULE } from "../../scene/id.ts";
import { isObject } from "../../scene/merge-patch.ts";
import { parse } from "../../scene/parse.ts";
import { readBody } from "../body.ts";
import { Refusal } from "../problem.ts";
import { BODIES, Given } from "../schemas.ts";

/** Controllers make their form from this, and start it at `default`. */
export const RENDER_TARGET_SCHEMA = {
  type: "object",
  properties: {
    layer: {
      type: "string",
      title: "Layer",
      description: "A layer's id. A number is also a new layer's place in the stack",
      pattern: ID_PATTERN.source,
      default: "20",
    },
  },
  required: ["layer"],
  default: { layer: "20" },
};

const Fields = z.record(z.string(), z.unknown());
const { skipAnimation, goto, delta } = BODIES.Play.shape;
/** An object, or text that holds one. */
const data = z.union([Fields, z.string()], "must be an object").optional();
const payload = z.unknown().optional();

// Unknown keys are passed over: the specification lets vendors add their own, and controllers do.
const OnInstance = z.object({ renderTarget: Given, graphicInstanceId: z.string() });

/** Here a key that was passed over would widen the filter, and take more off air than was meant. */
const Filter = z.preprocess(
  (filter) =>
    isObject(filter) ? Object.fromEntries(Object.entries(filter).filter(([key]) => !key.startsWith("v_"))) : filter,
  z.strictObject({
    renderTarget: z.unknown().optional(),
    graphicId: z.string().optional(),
    graphicInstanceId: z.string().optional(),
  }),
);

export const REQUESTS = {
  load: z.object({ renderTarget: Given, graphicId: z.string(), params: z.object({ data }).default({}) }),
  update: OnInstance.extend({ params: z.object({ data, skipAnimation }).default({}) }),
  play: OnInstance.extend({ params: z.object({ goto, delta, skipAnimation }).default({}) }),
  stop: OnInstance.extend({ params: z.object({ skipAnimation }).default({}) }),
  custom: OnInstance.extend({ params: z.object({ payload, skipAnimation }).default({}) }),
  rendererAction: z.object({ skipAnimation }),
  clear: z.object({ filters: z.array(Filter) }),
};

export async function readRequest<Schema extends z.ZodType>(
  request: IncomingMessage,
  schema: Schema,
): Promise<z.output<Schema>> {
  const body = await readBody(request);
  try {
    return parse(schema, body?.value ?? {});
  } catch (error) {
    throw new Refusal(400, messageOf(error));
  }
}

function fromJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

/** The layer that a render target names. It comes as JSON text in a query, and in the specification's examples. */
export function layerOf(renderTarget: unknown): string {
  const target = typeof renderTarget === "string" ? fromJson(renderTarget) : renderTarget;
  const layer = isObject(target) ? target.layer : undefined;
  const isNamed = typeof layer === "string" || Number.isInteger(layer);
  if (isNamed && ID_PATTERN.test(String(layer))) return String(layer);
  const cause = isNamed ? ID_RULE : 'one is like {"layer": "20"}';
  throw new Fault("not-found", `there is no such render target: ${cause}`);
}
