import { z } from "zod";

export const Problem = z.object({
  type: z.string(),
  title: z.string(),
  status: z.number().int(),
  detail: z.string().describe("The cause"),
  field: z.string().optional().describe("The setting at fault, as a dotted path from the resource that was written"),
});
export type Problem = z.output<typeof Problem>;

export const Links = z.object({
  snapshot: z.string().describe("The channel's picture, as JPEG"),
  preview: z.string().describe("The channel's moving picture, for an <img> tag"),
  outputs: z.record(z.string(), z.string()).describe("The playlist of each HLS or DASH output"),
});
export type Links = z.output<typeof Links>;

export const MediaEntry = z.object({
  type: z.enum(["media", "image"]),
  url: z.string().describe("The path in the media folders, as a source takes it"),
  bytes: z.number(),
});
export type MediaEntry = z.output<typeof MediaEntry>;

export const Result = z.object({ result: z.unknown().describe("What the page returned, as JSON") });
