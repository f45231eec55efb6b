import { MiniObject } from "./caps.ts";
import type { Element } from "./element.ts";
import { Handle } from "./handle.ts";
import { core, library, type Pointer } from "./library.ts";

const client = library("libwayland-client.so.0");
const connect = client("void *wl_display_connect(const char *)");
const disconnect = client("void wl_display_disconnect(void *)");
const lastError = client("int wl_display_get_error(void *)");
const newContext = library("libgstwayland-1.0.so.0")("void *gst_wl_display_handle_context_new(void *)");
const setContext = core("void gst_element_set_context(void *, void *)");

/** A connection for waylandsink, which would tell nobody if its own broke. Release it after the sink. */
export class WaylandDisplay extends Handle {
  static open(): WaylandDisplay | undefined {
    const pointer: Pointer | null = connect(null);
    return pointer ? new WaylandDisplay(pointer, disconnect) : undefined;
  }

  get isBroken(): boolean {
    return lastError(this.pointer) !== 0;
  }

  shareWith(sink: Element): void {
    const context = new MiniObject(newContext(this.pointer));
    setContext(sink.pointer, context.pointer);
    context.release();
  }
}
