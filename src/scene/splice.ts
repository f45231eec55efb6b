import { z } from "zod";
import { between, wholeBetween } from "./values.ts";

export const Splice = z
  .strictObject({
    out: z.boolean().describe("true leaves the programme for a break, and false returns to it"),
    duration: between(0.1, 86_400).optional().describe("Seconds after which the break ends by itself"),
    preroll: between(0, 60).optional().describe("Seconds by which the cue comes before its splice"),
    eventId: wholeBetween(0, 2 ** 32 - 1)
      .optional()
      .describe("By default a new one for a break, and the break's for a return"),
  })
  .refine(({ out, duration }) => out || duration === undefined, {
    path: ["duration"],
    message: "is only for a break, with out: true",
  });
export type Splice = z.output<typeof Splice>;

export const SpliceReply = z.object({
  eventId: z.number(),
  at: z.string().describe("When the first frame after the splice is mixed"),
  pts: z.number().describe("That frame's time stamp in the transport streams, at 90 kHz"),
});
export type SpliceReply = z.output<typeof SpliceReply>;
