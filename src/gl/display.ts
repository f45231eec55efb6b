import type { Step } from "../gst/element.ts";
import { GlDisplay } from "../gst/gl.ts";
import { Pipeline } from "../gst/pipeline.ts";

export const GL_RGBA = "video/x-raw(memory:GLMemory),format=RGBA,texture-target=2D";

/** Brings pictures in any memory and format to RGBA textures. Those that are already pass untouched. */
export const TO_TEXTURE: Step[] = ["glupload", "glcolorconvert", { caps: GL_RGBA }];

let display: GlDisplay | undefined;

/** The one GL display and context of this process, and so of its channel. It needs no window system. */
export function glDisplay(): GlDisplay {
  if (display) return display;
  // GLES has the one shading language on every machine, and direct dmabuf import needs it.
  Object.assign(process.env, {
    GST_GL_PLATFORM: "egl",
    GST_GL_API: "gles2",
    GST_GL_WINDOW: "egl-device",
    EGL_PLATFORM: "surfaceless",
  });
  display = new GlDisplay();
  return display;
}

export function glPipeline(): Pipeline {
  const shared = glDisplay();
  const pipeline = new Pipeline();
  shared.shareWith(pipeline);
  return pipeline;
}
