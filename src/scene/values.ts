import { z } from "zod";
import { isColor } from "./color.ts";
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

export const Transition = z.strictObject({
  duration: between(0, LIMITS.transitionSeconds),
  easing: z.enum(["linear", "ease", "ease-in", "ease-out", "ease-in-out"]).default("linear"),
});
export type Transition = z.output<typeof Transition>;
