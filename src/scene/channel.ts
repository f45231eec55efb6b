import { z } from "zod";
import { Layer } from "./layer.ts";
import { LIMITS } from "./limits.ts";
import { Output } from "./output.ts";
import { between, byId, Color, evenBetween, Fps } from "./values.ts";

export const Channel = z
  .strictObject({
    width: evenBetween(16, LIMITS.canvasLongSide).default(1920),
    height: evenBetween(16, LIMITS.canvasLongSide).default(1080),
    fps: Fps.default(30),
    background: Color.default("black"),
    mixer: z.enum(["auto", "cpu", "gl"]).default("auto"),
    volume: between(0, 10).optional().describe("A gain on all of the channel's sound; 1 by default"),
    layers: byId(Layer, LIMITS.layersPerChannel, "layers").default({}),
    outputs: byId(Output, LIMITS.outputsPerChannel, "outputs").default({}),
  })
  .refine(({ width, height }) => Math.min(width, height) <= LIMITS.canvasShortSide, {
    path: ["height"],
    message: `the canvas must fit in ${LIMITS.canvasLongSide}x${LIMITS.canvasShortSide}, either way up`,
  });
export type Channel = z.output<typeof Channel>;
export type ChannelInput = z.input<typeof Channel>;
