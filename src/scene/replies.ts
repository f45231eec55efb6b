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
  whep: z.string().describe("The channel with its sound, for a WebRTC player"),
  outputs: z.record(z.string(), z.string()).describe("The playlist of each HLS or DASH output"),
});
export type Links = z.output<typeof Links>;

export const FileFacts = z.object({
  duration: z.number().optional().describe("Seconds"),
  fps: z.number().optional().describe("Frames a second; the mean, if that varies"),
  rate: z.string().optional().describe('The same as an exact fraction, such as "30000/1001"'),
  width: z.number().optional().describe("As it is shown: upright, and in square pixels"),
  height: z.number().optional(),
  alpha: z.boolean().optional().describe("Whether a clip's picture has an alpha channel"),
  audio: z.boolean().optional().describe("Whether it has sound"),
  error: z.string().optional().describe("Why it could not be read"),
});
export type FileFacts = z.output<typeof FileFacts>;

export const MediaEntry = z.object({
  type: z.enum(["media", "image"]),
  url: z.string().describe("The path in the media folders, as a source takes it"),
  bytes: z.number(),
  modified: z.iso.datetime(),
  ...FileFacts.shape,
  thumbnail: z.string().optional().describe("The path of its thumbnail in this API"),
  pending: z.boolean().optional().describe("It has not been read yet: ask again"),
});
export type MediaEntry = z.output<typeof MediaEntry>;

export const Result = z.object({ result: z.unknown().describe("What the page returned, as JSON") });
