import { ReadableStream } from "node:stream/web";
import { z } from "zod";
import { Fault } from "../../base/fault.ts";
import { EVENT_TYPES, type WebkeyerEvent } from "../../scene/event.ts";
import { tidyInstant } from "../../scene/instant.ts";
import { nearest } from "../../scene/issues.ts";
import { wholeBetween } from "../../scene/values.ts";
import { asRunText } from "../as-run-text.ts";
import { newestEventId, streamEvents } from "../event-stream.ts";
import { type Route, route } from "../route.ts";
import { endlessResponse } from "../streaming.ts";

const List = z.string().optional();

/** In a query, the `+` of an offset arrives as a space unless it was escaped. */
const Instant = z
  .string()
  .overwrite((text) => tidyInstant(text.replace(/(:\d\d(?:\.\d+)?) (\d\d:?\d\d)$/, "$1+$2")))
  .refine(
    (text) => z.union([z.iso.datetime({ offset: true }), z.iso.date()]).safeParse(text).success,
    "must be an instant such as 2030-01-31T18:00:00Z, or a date",
  )
  .transform((text) => new Date(text))
  .optional();

function itemsOf(list: string | undefined): string[] | undefined {
  return list?.split(",").map((item) => item.trim());
}

function typesNamed(name: string): string[] {
  const family = name.replace(/\.?\*?$/, ".");
  const types = EVENT_TYPES.filter((type) => type === name || type.startsWith(family));
  if (types.length > 0) return types;
  const guess = nearest(name, EVENT_TYPES);
  throw new Fault("invalid", `no event has the type "${name}"${guess ? `; did you mean "${guess}"?` : ""}`, "type");
}

export const eventRoutes: Route[] = [
  route({
    method: "get",
    path: "/v1/events",
    operationId: "followEvents",
    tag: "Events",
    summary: "Follow events as they happen",
    description: `Server-sent events, each \`{ id, time, type, channel, layer?, output?, data }\` and named by its type. \
The stream resumes from the \`Last-Event-ID\` header. The types are ${EVENT_TYPES.join(", ")}.`,
    query: z.strictObject({
      channel: List.describe("Only these channels, with commas between"),
      layer: List.describe("Only these layers"),
      type: List.describe("Only these types; page.* means all that start so"),
      after: wholeBetween(0, Number.MAX_SAFE_INTEGER).optional().describe("Start after this id; 0 replays the backlog"),
    }),
    replies: { 200: { description: "A stream with no end", types: ["text/event-stream"] } },
    handle(call): Response {
      const { query, context, service } = call;
      const lastSeen = context.req.header("last-event-id") ?? "";
      const afterId = /^\d+$/.test(lastSeen) ? Number(lastSeen) : query.after;
      context.env.outgoing.setHeader("last-event-id", afterId ?? newestEventId(service));
      const filters = [
        ["channel", itemsOf(query.channel)],
        ["layer", itemsOf(query.layer)],
        ["type", itemsOf(query.type)?.flatMap(typesNamed)],
      ] as const;
      const wanted = (event: Partial<Pick<WebkeyerEvent, "channel" | "layer" | "type">>): boolean =>
        filters.every(([key, allowed]) => !allowed || allowed.includes(event[key] ?? ""));
      const devices = wanted({ type: "device.added" }) || wanted({ type: "device.removed" });
      return endlessResponse(call, "text/event-stream", (to) =>
        streamEvents(service, to, { afterId, wanted, devices }),
      );
    },
  }),
  route({
    method: "get",
    path: "/v1/as-run",
    operationId: "getAsRun",
    tag: "Events",
    summary: "Read what was on air, and when",
    query: z.strictObject({
      from: Instant.describe("Only what was on air at or after this instant"),
      to: Instant.describe("Only what was on air before this instant"),
      channel: List.describe("Only these channels, with commas between"),
      format: z.enum(["json", "csv"]).default("json").describe("The form of the answer"),
    }),
    replies: { 200: { description: "The as-run log, oldest first", json: "AsRun", types: ["text/csv"] } },
    handle({ service, query: { from, to, channel, format } }): Response {
      const text = asRunText(service.asRun({ from, to }), format, itemsOf(channel));
      const body = ReadableStream.from(text) as BodyInit;
      if (format === "json") return new Response(body, { headers: { "content-type": "application/json" } });
      return new Response(body, {
        headers: {
          "content-type": "text/csv; charset=utf-8",
          "content-disposition": 'attachment; filename="as-run.csv"',
        },
      });
    },
  }),
];
