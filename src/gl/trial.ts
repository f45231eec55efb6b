import { Fault } from "../base/fault.ts";
import { withDeadline } from "../base/time.ts";
import type { Step } from "../gst/element.ts";
import type { Pipeline } from "../gst/pipeline.ts";
import type { Sample } from "../gst/sample.ts";
import type { Filter } from "../scene/filter.ts";
import { GL_RGBA, glPipeline, TO_TEXTURE } from "./display.ts";
import { makeShader, passesOf } from "./passes.ts";

const TRIAL_SECONDS = 10;

/** Sends one small frame of this colour through the steps, and gives its first pixel as RGBA. */
async function tryFrame(argb: number, steps: (pipeline: Pipeline) => Step[]): Promise<number[]> {
  const pipeline = glPipeline();
  try {
    const { last: sink } = pipeline.chain(
      ["videotestsrc", { "num-buffers": 1, pattern: "solid-color", "foreground-color": argb }],
      { caps: "video/x-raw,format=RGBA,width=16,height=16" },
      ...TO_TEXTURE,
      ...steps(pipeline),
      "gldownload",
      { caps: "video/x-raw,format=RGBA" },
      ["appsink", { sync: false, "wait-on-eos": false }],
    );
    await withDeadline(
      pipeline.play().then(() => pipeline.ended),
      TRIAL_SECONDS,
      () => {
        throw new Fault("invalid", `OpenGL did not finish a trial frame within ${TRIAL_SECONDS} s`);
      },
    );
    return [...pipeline.keep(sink.emit<Sample>("pull-sample")).bytes().subarray(0, 4)];
  } finally {
    void pipeline.dispose();
  }
}

/** Rejects unless `glvideomixer` gives the right picture: 50% white over black. */
export async function tryMixing(): Promise<void> {
  const pixel = await tryFrame(0x80ffffff, () => [["glvideomixerelement", { background: "black" }], { caps: GL_RGBA }]);
  if (pixel.slice(0, 3).some((part) => Math.abs(part - 128) > 2)) {
    throw new Fault("invalid", `a trial frame came out as ${pixel.slice(0, 3)} instead of 128,128,128`);
  }
}

/** Rejects, with the compiler's message and the field at fault, unless every filter runs. */
export async function tryFilters(filters: Filter[]): Promise<void> {
  for (const [index, filter] of filters.entries()) {
    try {
      await tryFrame(0xff808080, (pipeline) => passesOf(filter).map((pass) => makeShader(pipeline, pass)));
    } catch (error) {
      const { message, field = filter.type === "shader" ? "fragment" : undefined } = Fault.from(error);
      throw new Fault("invalid", message.trim(), field).within(`filters.${index}`);
    }
  }
}
