import type { VNode } from "preact";
import type { Box, Size } from "../../scene/values.ts";
import { NumberField } from "./fields.tsx";
import { Row } from "./form.tsx";

export function BoxFields({ path }: { path: string }): VNode {
  return (
    <Row>
      <NumberField path={`${path}.x`} label="X" placeholder="0" />
      <NumberField path={`${path}.y`} label="Y" placeholder="0" />
      <NumberField path={`${path}.width`} label="Width" placeholder="full" />
      <NumberField path={`${path}.height`} label="Height" placeholder="full" />
    </Row>
  );
}

/** The box that the fields say, with the empty ones as their placeholders promise. */
export function wholeBox(typed: Partial<Box>, canvas: Size): Box {
  const { x = 0, y = 0, width = canvas.width, height = canvas.height } = typed;
  return { x, y, width, height };
}
