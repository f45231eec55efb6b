import { Handle } from "./handle.ts";
import { core, type Pointer, takeString } from "./library.ts";
import { type Fields, readStructure, readTypeWith } from "./value.ts";

const unref = core("void gst_mini_object_unref(void *)");
const ref = core("void *gst_mini_object_ref(void *)");
const size = core("uint gst_caps_get_size(void *)");
const structureAt = core("void *gst_caps_get_structure(void *, uint)");
const featuresAt = core("void *gst_caps_get_features(void *, uint)");
const featuresToString = core("void *gst_caps_features_to_string(void *)");
const structureName = core("const char *gst_structure_get_name(void *)");

/** Negotiated caps. */
export interface Caps {
  /** Such as `video/x-raw`. */
  name: string;
  /** Such as `memory:GLMemory`. */
  features: string;
  fields: Fields;
}

function readCapsAt(caps: Pointer, index: number): Caps {
  const structure: Pointer = structureAt(caps, index);
  const features = takeString(featuresToString(featuresAt(caps, index))) ?? "";
  return { name: structureName(structure), features, fields: readStructure(structure) };
}

export function readCaps(caps: Pointer | null): Caps | undefined {
  return caps && size(caps) > 0 ? readCapsAt(caps, 0) : undefined;
}

/** Each of the choices in caps that are not negotiated yet. */
export function readAllCaps(caps: Pointer | null): Caps[] {
  return caps ? Array.from({ length: size(caps) }, (_, index) => readCapsAt(caps, index)) : [];
}

/** Takes over a reference to a buffer, sample, caps, context or the like. */
export class MiniObject extends Handle {
  constructor(pointer: Pointer) {
    super(pointer, unref);
  }
}

export function refMiniObject(pointer: Pointer): Pointer {
  return ref(pointer);
}

const fromString = core("void *gst_caps_from_string(const char *)");

export function parseCaps(text: string): Caps {
  const pointer: Pointer | null = fromString(text);
  const caps = readCaps(pointer);
  if (pointer) unref(pointer);
  if (!caps) throw new Error(`${text} is not caps`);
  return caps;
}

const capsToString = core("void *gst_caps_to_string(void *)");

// The serialized form of caps is quoted and escaped, for use inside a structure.
readTypeWith("GstCaps", (pointer) => takeString(capsToString(pointer)));

/** A pixel's width over its height. */
export function pixelAspectOf(fields: Fields): number {
  const [num = 1, den = 1] = String(fields["pixel-aspect-ratio"] ?? "1/1")
    .split("/")
    .map(Number);
  return num / den || 1;
}
