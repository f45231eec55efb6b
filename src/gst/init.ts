import koffi from "koffi";
import { Fault } from "../base/fault.ts";
import { ensurePlugin } from "../base/plugin-build.ts";
import { core, type Declare, GError, library, takeString } from "./library.ts";

const init = core("void gst_init(void *, void *)");
const loadPlugin = core("void *gst_plugin_load_file(const char *, _Out_ void **)");
const versionString = core("void *gst_version_string()");

/** Functions that Webkeyer's own plugin exports. */
export const plugin: Declare = library(ensurePlugin);

let started = false;

/** Loads GStreamer and Webkeyer's plugin. Call it before anything else in this folder. */
export function initGStreamer(): void {
  if (started) return;
  // GLib must stay out of the process's global symbols, where sharp would take it for the copy that it brings.
  init(null, null);
  const error = [null];
  if (!loadPlugin(ensurePlugin(), error)) {
    throw new Fault("invalid", `cannot load Webkeyer's plugin: ${koffi.decode(error[0], GError).message}`);
  }
  started = true;
}

/** Such as `1.22.0`. */
export function gstreamerVersion(): string {
  return takeString(versionString())?.replace("GStreamer ", "") ?? "";
}
