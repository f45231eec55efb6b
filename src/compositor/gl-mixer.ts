import { GL_RGBA, glDisplay, TO_TEXTURE } from "../gl/display.ts";
import { mixCaptions } from "../gst/captions.ts";
import type { Pipeline } from "../gst/pipeline.ts";
import { cutToWindow } from "./geometry.ts";
import { type CanvasFormat, createCpuMixer, placeProperties, type VideoMixer } from "./video-mixer.ts";

/** glvideomixer's inner element: the bin around it does not pass control of the crop on to it (1.22 to 1.26). */
export function createGlMixer(pipeline: Pipeline, format: CanvasFormat): VideoMixer {
  glDisplay().shareWith(pipeline);
  const { canvas, rate } = format;
  const size = `width=${canvas.width},height=${canvas.height},framerate=${rate.num}/${rate.den},pixel-aspect-ratio=1/1`;
  const { first: mixer, last: download } = pipeline.chain(
    ["glvideomixerelement", { background: format.format === "I420" ? "black" : "transparent" }],
    { caps: `${GL_RGBA},${size}` },
    "glcolorconvert",
    "gldownload",
    { caps: "video/x-raw,format=BGRA" },
    ["capssetter", { caps: "video/x-raw,premultiplied=true" }],
  );
  mixCaptions(mixer);
  // glcolorconvert makes BT.601 whatever is asked of it (1.22), so the CPU mixer gives the programme its format.
  const { output, connect } = createCpuMixer(pipeline, format);
  pipeline.keep(connect(download).pad);

  return {
    output,
    connect(pictures) {
      // An unchanged picture is then not uploaded again.
      pictures.set({ gaps: true });
      const added = TO_TEXTURE.map((step) => pipeline.chain(step).first);
      const pad = mixer.requestPad("sink_%u");
      pipeline.chain(pictures, ...added).last.link(mixer, { to: pad.name });
      return {
        pad,
        added,
        // `alpha` scales only a picture's alpha, so the constant colour has to fade premultiplied colour.
        fadeProperties: ["alpha", "blend-constant-color-alpha"],
        propertiesOf: (geometry) => placeProperties(cutToWindow(geometry)),
        expect: (premultiplied) =>
          pad.set({ "blend-function-src-rgb": premultiplied ? "constant-alpha" : "src-alpha" }),
      };
    },
  };
}
