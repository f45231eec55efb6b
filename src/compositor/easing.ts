import type { Easing } from "../scene/values.ts";

type Curve = (time: number) => number;

function bezier(t: number, first: number, second: number): number {
  return 3 * t * (1 - t) * ((1 - t) * first + t * second) + t ** 3;
}

function cubicBezier(x1: number, y1: number, x2: number, y2: number): Curve {
  return (time) => {
    let t = 0.5;
    for (let step = 0.25; step > 1e-6; step /= 2) t += bezier(t, x1, x2) < time ? step : -step;
    return bezier(t, y1, y2);
  };
}

/** Makes the curve go a tenth too far. */
const BACK = 1.70158;
const ELASTIC_PERIOD = 0.3;

function back(time: number): number {
  return 1 + (time - 1) ** 2 * ((BACK + 1) * (time - 1) + BACK);
}

/** A fall, and three bounces that each take half as long as the one before. Time counts in falls. */
function bounce(time: number): number {
  let [since, halfFlight] = [time * 2.75 + 1, 1];
  for (; since > 2 * halfFlight && halfFlight > 1 / 8; halfFlight /= 2) since -= 2 * halfFlight;
  return 1 - halfFlight ** 2 + (since - halfFlight) ** 2;
}

function elastic(time: number): number {
  return time >= 1 ? 1 : 1 - 2 ** (-10 * time) * Math.cos((2 * Math.PI * time) / ELASTIC_PERIOD);
}

function joined(first: Curve, second: Curve): Curve {
  return (time) => (time < 0.5 ? first(2 * time) : 1 + second(2 * time - 1)) / 2;
}

/** The four easings that come of a curve which settles at its end. */
function family<Name extends string>(
  name: Name,
  out: Curve,
): Record<`ease-${"in" | "out" | "in-out" | "out-in"}-${Name}`, Curve>;
function family(name: string, out: Curve): Record<string, Curve> {
  const into: Curve = (time) => 1 - out(1 - time);
  return {
    [`ease-in-${name}`]: into,
    [`ease-out-${name}`]: out,
    [`ease-in-out-${name}`]: joined(into, out),
    [`ease-out-in-${name}`]: joined(out, into),
  };
}

/** From 0 to 1, and for back and elastic beyond both on the way. The plain ones have the control points of CSS. */
export const EASINGS: Record<Easing, Curve> = {
  linear: (time) => time,
  ease: cubicBezier(0.25, 0.1, 0.25, 1),
  "ease-in": cubicBezier(0.42, 0, 1, 1),
  "ease-out": cubicBezier(0, 0, 0.58, 1),
  "ease-in-out": cubicBezier(0.42, 0, 0.58, 1),
  ...family("back", back),
  ...family("bounce", bounce),
  ...family("elastic", elastic),
};
