import { mixCaptions } from "../gst/captions.ts";
import type { Element, Pad } from "../gst/element.ts";
import type { Pipeline } from "../gst/pipeline.ts";
import type { Programme } from "../outputs/programme.ts";
import type { Box } from "../scene/values.ts";
import type { Geometry } from "./geometry.ts";

export type CanvasFormat = Pick<Programme, "canvas" | "rate" | "format">;

/** A way into a video mixer. */
export interface MixerPad {
  /** It has the properties of `glvideomixer`'s pads. */
  pad: Pad;
  /** Elements that were put before the pad. */
  added: Element[];
  /** The properties that take the opacity. */
  fadeProperties: string[];
  /** The values of the pad's properties that draw a picture so. */
  propertiesOf(geometry: Geometry): Record<string, number>;
  /** Says what kind of alpha the pictures have, to a mixer that does not read it from the caps. */
  expect?(premultiplied: boolean): void;
}

/** What the CPU mixer and the GL mixer have in common. */
export interface VideoMixer {
  /** Gives the programme's pictures. */
  output: Element;
  connect(pictures: Element): MixerPad;
}

export function canvasCaps({ canvas, rate, format }: CanvasFormat): string {
  const color = format === "I420" ? "colorimetry=bt709,chroma-site=mpeg2" : "colorimetry=sRGB";
  const size = `width=${canvas.width},height=${canvas.height},framerate=${rate.num}/${rate.den}`;
  return `video/x-raw,format=${format},${size},pixel-aspect-ratio=1/1,interlace-mode=progressive,${color}`;
}

function margins(name: string, outer: Box, inner: Box): Record<string, number> {
  return {
    [`${name}-left`]: inner.x - outer.x,
    [`${name}-top`]: inner.y - outer.y,
    [`${name}-right`]: outer.x + outer.width - inner.x - inner.width,
    [`${name}-bottom`]: outer.y + outer.height - inner.y - inner.height,
  };
}

/** The properties that both mixers have, which leave the window out. */
export function placeProperties({ pixels, source, place }: Geometry): Record<string, number> {
  const { x, y, width, height } = place;
  return { xpos: x, ypos: y, width, height, ...margins("crop", { x: 0, y: 0, ...pixels }, source) };
}

export function createCpuMixer(pipeline: Pipeline, format: CanvasFormat): VideoMixer {
  const { first: mixer, last: output } = pipeline.chain("wkmixer", { caps: canvasCaps(format) });
  mixCaptions(mixer);
  return {
    output,
    connect(pictures) {
      const pad = mixer.requestPad("sink_%u");
      pictures.link(mixer, { to: pad.name });
      return {
        pad,
        added: [],
        fadeProperties: ["alpha"],
        propertiesOf: (geometry) => ({
          ...placeProperties(geometry),
          ...margins("hide", geometry.place, geometry.window),
        }),
      };
    },
  };
}
