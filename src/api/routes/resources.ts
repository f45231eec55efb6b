import type { z } from "zod";
import { Fault } from "../../base/fault.ts";
import { SCENE_SCHEMAS } from "../../scene/json-schema.ts";
import { mergePatch } from "../../scene/merge-patch.ts";
import { parse } from "../../scene/parse.ts";
import type { Scene } from "../../scene/scene.ts";
import { Id } from "../../scene/values.ts";
import type { WriteOptions } from "../../service/interface.ts";
import { type Collection, find, presentAll } from "../collections.ts";
import { type Call, type Route, route } from "../route.ts";
import { BODIES } from "../schemas.ts";
import { PENDING, splitWrite, type WriteCall, WriteQuery } from "./writing.ts";

type Any = Collection<unknown>;

function show(collection: Any, call: Call, status = 200): Response {
  const settings = find(collection, call.service.scene(), call.params);
  return Response.json(collection.present(call, call.params[collection.noun], settings), { status });
}

/** Edits the scene, and says whether the change is on air. A fault's field is counted from the resource written. */
async function edit(
  collection: Any,
  call: Call,
  options: WriteOptions,
  change: (draft: Scene) => void,
): Promise<boolean> {
  try {
    return (await call.service.edit(change, options)) === "on-air" && options.wait !== false;
  } catch (error) {
    const own = `${collection.field(call.params)}.${call.params[collection.noun]}.`;
    if (!(error instanceof Fault && `${error.field}.`.startsWith(own))) throw error;
    throw new Fault(error.kind, error.message, error.field?.slice(own.length) || undefined);
  }
}

async function write(collection: Any, call: WriteCall, merges: boolean): Promise<Response> {
  const { noun, most, name } = collection;
  const id = parse(Id, call.params[noun]);
  const { settings, options } = splitWrite(call, collection.fades);
  let isNew = false;
  const layerOrder = (): string[] => call.keysOf(["layers"]);
  const onAir = await edit(collection, call, { ...options, layerOrder }, (draft) => {
    const all = collection.within(draft, call.params);
    // Merging into the draft keeps two patches that arrive together from undoing each other.
    const wanted = merges ? mergePatch(find(collection, draft, call.params), settings) : settings;
    isNew = !Object.hasOwn(all, id);
    if (isNew && Object.keys(all).length >= most) throw new Fault("invalid", `there may be at most ${most} ${noun}s`);
    all[id] = parse(SCENE_SCHEMAS[name] as z.ZodType, wanted);
  });
  if (!Object.hasOwn(collection.within(call.service.scene(), call.params), id)) {
    throw new Fault("conflict", `${noun} "${id}" was removed while this write was under way`);
  }
  if (!onAir) return show(collection, call, 202);
  return show(collection, call, isNew ? 201 : 200);
}

async function remove(collection: Any, call: WriteCall): Promise<Response> {
  const options = { ...call.query, ...parse(BODIES.Removal, call.body) };
  const done = await edit(collection, call, options, (draft) => {
    find(collection, draft, call.params);
    delete collection.within(draft, call.params)[call.params[collection.noun]];
  });
  return new Response(null, { status: done ? 204 : 202 });
}

/** The same five routes serve every kind of resource. */
export function resourceRoutes(collection: Any): Route[] {
  const { name, noun } = collection;
  const one = { path: `${collection.path}/{${noun}}`, tag: `${name}s` as const };
  const written = { 200: { description: "On air", json: name }, 202: { description: PENDING, json: name } };
  return [
    route({
      method: "get",
      path: collection.path,
      tag: one.tag,
      operationId: `list${name}s`,
      summary: `List the ${noun}s`,
      replies: { 200: { description: `The ${noun}s by id, each with its status`, json: `${name}List` } },
      handle: (call) =>
        Response.json(presentAll(collection, call, collection.within(call.service.scene(), call.params))),
    }),
    route({
      ...one,
      method: "get",
      operationId: `get${name}`,
      summary: `Read one ${noun}`,
      replies: { 200: { description: "Its settings and its status", json: name } },
      handle: (call) => show(collection, call),
    }),
    route({
      ...one,
      method: "put",
      operationId: `put${name}`,
      summary: `Create or replace one ${noun}`,
      description: "What is left out takes its default. What is unchanged is not disturbed, so a call may be repeated.",
      query: WriteQuery,
      body: { schema: name },
      replies: { ...written, 201: { description: "Created, and on air", json: name } },
      handle: (call) => write(collection, call, false),
    }),
    route({
      ...one,
      method: "patch",
      operationId: `patch${name}`,
      summary: `Change some settings of one ${noun}`,
      description: collection.fades ? "The patch may carry a `transition`." : undefined,
      query: WriteQuery,
      body: { schema: "MergePatch" },
      replies: written,
      handle: (call) => write(collection, call, true),
    }),
    route({
      ...one,
      method: "delete",
      operationId: `delete${name}`,
      summary: `Remove one ${noun}`,
      query: WriteQuery,
      body: collection.fades ? { schema: "Removal", optional: true } : undefined,
      replies: { 204: { description: "Off air, with its files complete" }, 202: { description: "On its way off air" } },
      handle: (call) => remove(collection, call),
    }),
  ];
}
