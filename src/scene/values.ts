import { z } from "zod";
import { isColor } from "./color.ts";
import { EASINGS } from "./easings.ts";
import { framesPerSecond, parseFrameRate } from "./frame-rate.ts";
import { ID_PATTERN, ID_RULE } from "./id.ts";
import { LIMITS } from "./limits.ts";

const DECIMAL = /^\s*[-+]?(\d+\.?\d*|\.\d+)\s*$/;

/** A number that may come as text, as it does from forms, shells and spreadsheets. */
export function numeric<T extends z.ZodNumber>(schema: T): z.ZodType<number, number | string> {
  return z.preprocess(
    (value: number | string) => (typeof value === "string" && DECIMAL.test(value) ? Number(value) : value),
    schema,
  );
}

export function between(min: number, max: number): z.ZodType<number, number | string> {
  return numeric(z.number().min(min).max(max));
}

export function wholeBetween(min: number, max: number): z.ZodType<number, number | string> {
  return numeric(z.number().int().min(min).max(max));
}

export function evenBetween(min: number, max: number): z.ZodType<number, number | string> {
  return numeric(z.number().int().min(min).max(max).multipleOf(2, "must be even"));
}

export const Id = z.string().regex(ID_PATTERN, ID_RULE);

/** Resources by id. */
export function byId<T extends z.ZodType>(schema: T, most: number, noun: string): z.ZodRecord<typeof Id, T> {
  return z.record(Id, schema).refine((record) => Object.keys(record).length <= most, `at most ${most} ${noun}`);
}

export const Color = z.string().refine(isColor, "is not a CSS colour (a name, #hex, rgb(), hsl() or hwb())");

export const Fps = z
  .union([z.number(), z.string()])
  .refine((fps) => {
    const rate = parseFrameRate(fps);
    return rate !== undefined && framesPerSecond(rate) >= 1 && framesPerSecond(rate) <= LIMITS.fps;
  }, `must be a number from 1 to ${LIMITS.fps}, or a fraction such as "30000/1001"`)
  .overwrite((fps) => (typeof fps === "string" && DECIMAL.test(fps) ? Number(fps) : fps));

export const Box = z.strictObject({
  x: wholeBetween(-LIMITS.boxSide, LIMITS.boxSide).default(0),
  y: wholeBetween(-LIMITS.boxSide, LIMITS.boxSide).default(0),
  width: wholeBetween(1, LIMITS.boxSide),
  height: wholeBetween(1, LIMITS.boxSide),
});
export type Box = z.output<typeof Box>;

export interface Size {
  width: number;
  height: number;
}

export const Transition = z
  .strictObject({
    type: z.enum(["fade", "wipe", "push", "slide", "sting"]).optional().describe("fade by default"),
    duration: between(0, LIMITS.transitionSeconds).optional().describe("Seconds. A sting lasts as long as its clip"),
    easing: z.enum(EASINGS).default("linear"),
    direction: z
      .enum(["left", "right", "up", "down"])
      .optional()
      .describe("The way that a wipe, a push or a slide moves; right by default"),
    clip: z.string().min(1).max(8192).optional().describe("A sting's clip, in the media folders"),
    cutAt: between(0, LIMITS.transitionSeconds)
      .optional()
      .describe("Seconds into a sting at which the picture under it is cut; half-way by default"),
  })
  .superRefine((transition, context) => {
    const { type = "fade" } = transition;
    const refuse = (key: string, message: string): void => context.addIssue({ code: "custom", path: [key], message });
    for (const key of ["clip", "cutAt"] as const)
      if (type !== "sting" && transition[key] !== undefined) refuse(key, "is only for the type sting");
    if (transition.direction && (type === "fade" || type === "sting"))
      refuse("direction", "is only for the types wipe, push and slide");
    const needed = type === "sting" ? "clip" : "duration";
    if (transition[needed] === undefined) refuse(needed, "is missing");
  })
  .overwrite(({ duration, ...rest }) => (rest.type === "sting" ? rest : { duration, ...rest }));
export type Transition = z.output<typeof Transition>;
export type Easing = Transition["easing"];
