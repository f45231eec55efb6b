import { core, library } from "./library.ts";
import { GObject, owned } from "./object.ts";
import { nanoseconds } from "./sample.ts";

const controller = library("libgstcontroller-1.0.so.0");
const newSource = controller("void *gst_interpolation_control_source_new()");
const newBinding = controller("void *gst_direct_control_binding_new_absolute(void *, const char *, void *)");
const setPoint = controller("int gst_timed_value_control_source_set(void *, uint64, double)");
const unsetPoint = controller("int gst_timed_value_control_source_unset(void *, uint64)");
const addBinding = core("int gst_object_add_control_binding(void *, void *)");
const unref = core("void gst_object_unref(void *)");

/** Drives one property through GstController: each point holds from its running time until the next. */
export class Control extends GObject {
  constructor(target: GObject, property: string) {
    super(newSource());
    const binding = owned(newBinding(target.pointer, property, this.pointer));
    addBinding(target.pointer, binding);
    unref(binding);
  }

  setPoint(seconds: number, value: number): void {
    setPoint(this.pointer, nanoseconds(seconds), value);
  }

  unsetPoint(seconds: number): void {
    unsetPoint(this.pointer, nanoseconds(seconds));
  }
}
