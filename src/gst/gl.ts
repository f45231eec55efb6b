import koffi from "koffi";
import { Fault } from "../base/fault.ts";
import { MiniObject } from "./caps.ts";
import type { Element } from "./element.ts";
import { core, GError, library, type Pointer } from "./library.ts";
import { GObject } from "./object.ts";

const gstGl = library("libgstgl-1.0.so.0");
const newDisplay = gstGl("void *gst_gl_display_new()");
const newGlContext = gstGl("void *gst_gl_context_new(void *)");
const createGlContext = gstGl("int gst_gl_context_create(void *, void *, _Out_ void **)");
const addGlContext = gstGl("int gst_gl_display_add_context(void *, void *)");
const eglDisplayOf = gstGl("void *gst_gl_display_egl_from_gl_display(void *)");
const displayHandle = gstGl("void *gst_gl_display_get_handle(void *)");
const setGlDisplay = gstGl("void gst_context_set_gl_display(void *, void *)");
const newContext = core("void *gst_context_new(const char *, int)");
const setContext = core("void gst_element_set_context(void *, void *)");

const egl = library("libEGL.so.1");
const eglQueryString = egl("const char *eglQueryString(void *, int)");
const eglCreateContext = egl("void *eglCreateContext(void *, void *, void *, const int *)");
const eglMakeCurrent = egl("uint eglMakeCurrent(void *, void *, void *, void *)");
const eglDestroyContext = egl("uint eglDestroyContext(void *, void *)");
const glGetString = library("libGLESv2.so.2")("const char *glGetString(uint)");

const EGL_EXTENSIONS = 0x3055;
const GLES2_ATTRIBUTES = Int32Array.of(0x3098, 2, 0x3038);
const GL_RENDERER = 0x1f01;
const GL_VERSION = 0x1f02;

export interface GlDriver {
  renderer: string;
  version: string;
  eglExtensions: string[];
}

/** A GL display with one context, which every GL element takes that is given the display. */
export class GlDisplay {
  private readonly display = new GObject(newDisplay());
  /** The display holds its contexts only weakly. */
  readonly context: GObject = new GObject(newGlContext(this.display.pointer));
  private readonly offer = new MiniObject(newContext("gst.gl.GLDisplay", 1));

  constructor() {
    const error = [null];
    if (!createGlContext(this.context.pointer, null, error)) {
      throw new Fault(
        "invalid",
        `OpenGL does not start here: ${error[0] ? koffi.decode(error[0], GError).message : "no EGL display"}`,
      );
    }
    addGlContext(this.display.pointer, this.context.pointer);
    setGlDisplay(this.offer.pointer, this.display.pointer);
  }

  /** A bin passes it on to its children, also to those that are added later. */
  shareWith(element: Element): void {
    setContext(element.pointer, this.offer.pointer);
  }

  /** GStreamer's context is current on its own thread, so the driver is asked through a second one. */
  describeDriver(): GlDriver {
    const eglDisplay = new GObject(eglDisplayOf(this.display.pointer));
    const handle: Pointer = displayHandle(eglDisplay.pointer);
    const context: Pointer | null = eglCreateContext(handle, null, null, GLES2_ATTRIBUTES);
    eglMakeCurrent(handle, null, null, context);
    const driver = {
      renderer: glGetString(GL_RENDERER) ?? "unknown",
      version: glGetString(GL_VERSION) ?? "unknown",
      eglExtensions: (eglQueryString(handle, EGL_EXTENSIONS) ?? "").split(" "),
    };
    eglMakeCurrent(handle, null, null, null);
    eglDestroyContext(handle, context);
    eglDisplay.release();
    return driver;
  }
}
