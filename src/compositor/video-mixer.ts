import type { Element, Pad } from "../gst/element.ts";
import type { Pipeline } from "../gst/pipeline.ts";
import type { Programme } from "../outputs/programme.ts";

export type CanvasFormat = Pick<Programme, "canvas" | "rate" | "format">;

/** A way into a video mixer. */
export interface MixerPad {
  /** It has the properties of `glvideomixer`'s pads. */
  pad: Pad;
  /** Elements that were put before the pad. */
  added: Element[];
  /** The properties that take the opacity. */
  fadeProperties: string[];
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

export function createCpuMixer(pipeline: Pipeline, format: CanvasFormat): VideoMixer {
  const { first: mixer, last: output } = pipeline.chain("wkmixer", { caps: canvasCaps(format) });
  return {
    output,
    connect(pictures) {
      const pad = mixer.requestPad("sink_%u");
      pictures.link(mixer, { to: pad.name });
      return { pad, added: [], fadeProperties: ["alpha"] };
    },
  };
}
