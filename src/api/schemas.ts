import { z } from "zod";
import { type JsonSchema, jsonSchemas, SCENE_SCHEMAS } from "../scene/json-schema.ts";
import { Links, MediaEntry, Problem, Result } from "../scene/replies.ts";
import { Rundown, RundownStatus } from "../scene/rundown.ts";
import { Position } from "../scene/source.ts";
import { Splice, SpliceReply } from "../scene/splice.ts";
import { ChannelStatus, LayerStatus, Levels, OutputStatus, ScheduleStatus } from "../scene/status.ts";
import { SystemFacts } from "../scene/system.ts";
import { between, Id, Transition, wholeBetween } from "../scene/values.ts";
import { Template } from "../service/site/templates.ts";

export const SCHEMA_PREFIX = "#/components/schemas/";

export const Given = z.unknown().refine((value) => value !== undefined, "is missing");

const Step = wholeBetween(0, 10_000).optional();
const Action = z.strictObject({ skipAnimation: z.boolean().optional().describe("For OGraf graphics") });

export const BODIES = {
  Eval: z.strictObject({
    script: z.string().describe("JavaScript. Its last value is the result, and a promise is awaited"),
    timeout: between(0.1, 300).optional().describe("Seconds"),
  }),
  Play: Action.extend({
    step: Step.describe("The step of an OGraf graphic to go to"),
    goto: Step.describe("OGraf's word for step"),
    delta: wholeBetween(-10_000, 10_000).optional().describe("How many steps to move"),
  }),
  Update: Action.extend({ data: Given.describe("An object, or a string that is passed on as it is") }),
  Invoke: Action.extend({ name: z.string().min(1), payload: z.unknown().optional() }),
  RundownTake: z.strictObject({ item: Id.optional().describe("By default the next") }),
  RundownCue: z.strictObject({ item: Id }),
  RundownOut: z.strictObject({
    item: Id.optional().describe("By default the last that was taken, of those on air"),
    cut: z.boolean().default(false).describe("Removes its layer at once, with no animation or transition"),
  }),
  Splice,
  Seek: z.strictObject({ position: Position.describe("Seconds from the file's first picture") }),
  Take: z.strictObject({ transition: Transition.optional().describe("In place of the preload's own") }),
  Action,
  Dataset: z.strictObject({ data: z.string().describe("JSON or templateData XML, as text") }),
  Empty: z.strictObject({}),
  Swap: z.strictObject({ with: Id.describe("Another layer of the channel"), transition: Transition.optional() }),
  Removal: z.strictObject({ transition: Transition.optional() }),
};

const Anything = z.record(z.string(), z.unknown());
const address = { channel: z.string(), layer: z.string() };

const NAMED = {
  ...SCENE_SCHEMAS,
  ...BODIES,
  ...{ ChannelStatus, LayerStatus, OutputStatus, ScheduleStatus, Levels, Problem, Links, Result },
  ChannelList: z.record(z.string(), SCENE_SCHEMAS.Channel),
  LayerList: z.record(z.string(), SCENE_SCHEMAS.Layer),
  OutputList: z.record(z.string(), SCENE_SCHEMAS.Output),
  ScheduleList: z.record(z.string(), SCENE_SCHEMAS.Schedule),
  ...{ Rundown, RundownStatus, RundownList: z.record(z.string(), Rundown) },
  SpliceReply,
  MergePatch: Anything.describe("A JSON merge patch: the settings to change, with null for those to reset or remove"),
  AsRun: z.array(
    z.object({
      ...address,
      type: z.string(),
      source: z.string(),
      schedule: z.string().optional(),
      start: z.iso.datetime(),
      end: z.iso.datetime().optional().describe("Missing while it is on air"),
    }),
  ),
  Media: z.array(MediaEntry),
  DatasetList: z.array(z.string()),
  Templates: z.array(Template),
  Devices: z.array(
    z.object({ id: z.string(), name: z.string(), class: z.string(), caps: z.string(), properties: Anything }),
  ),
  System: SystemFacts.extend({ version: z.string(), limits: z.record(z.string(), z.number()) }),
  Health: z.object({ status: z.literal("ok") }),
};
export type SchemaName = keyof typeof NAMED;

function addProperty(schema: JsonSchema | undefined, key: string, property: JsonSchema): void {
  for (const form of schema?.oneOf ?? schema?.anyOf ?? [schema])
    Object.assign(form?.properties ?? {}, { [key]: property });
}

/** OpenAPI's components. One schema serves a resource both ways, as what `GET` gives can be `PUT` back. */
export function componentSchemas(): Record<string, JsonSchema> {
  const schemas = jsonSchemas(NAMED, SCHEMA_PREFIX);
  for (const name of ["Channel", "Layer", "Output", "Schedule", "Rundown"]) {
    addProperty(schemas[name], "status", { $ref: `${SCHEMA_PREFIX}${name}Status`, readOnly: true });
  }
  for (const name of ["Scene", "Channel", "Layer"]) {
    const description = "How this write goes to air. It belongs at the top of the body, and is not stored";
    addProperty(schemas[name], "transition", { $ref: `${SCHEMA_PREFIX}Transition`, writeOnly: true, description });
  }
  return schemas;
}
