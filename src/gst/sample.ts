import koffi from "koffi";
import { type Caps, MiniObject, readCaps, refMiniObject } from "./caps.ts";
import { core, type Pointer } from "./library.ts";
import { readTypeWith } from "./value.ts";

export const GstMiniObject = koffi.struct({
  type: "GType",
  counts: koffi.array("int", 3),
  functions: koffi.array("void *", 3),
  privateCount: "uint",
  privatePointer: "void *",
});
const GstBuffer = koffi.struct({ base: GstMiniObject, pool: "void *", pts: "int64", dts: "int64", duration: "int64" });

const sampleBuffer = core("void *gst_sample_get_buffer(void *)");
const sampleCaps = core("void *gst_sample_get_caps(void *)");
const bufferSize = core("size_t gst_buffer_get_size(void *)");
const hasFlags = core("int gst_buffer_has_flags(void *, int)");
const extract = core("size_t gst_buffer_extract(void *, size_t, void *, size_t)");
const newBuffer = core("void *gst_buffer_new_memdup(const void *, size_t)");
const copyRegion = core("void *gst_buffer_copy_region(void *, int, size_t, size_t)");
const COPY_META_AND_MEMORY = 0b1100;
const DELTA_UNIT = 1 << 13;

/** GStreamer's nanoseconds. */
export function nanoseconds(seconds: number): bigint {
  return BigInt(Math.round(seconds * 1e9));
}

/** A buffer with its caps, as `appsink` gives. Release it when done: it may hold a whole frame. */
export class Sample extends MiniObject {
  get caps(): Caps | undefined {
    return readCaps(sampleCaps(this.pointer));
  }

  /** The buffer's own timestamp, in seconds. */
  get time(): number | undefined {
    return this.seconds("pts");
  }

  /** With B-frames, it differs from `time`. */
  get decodingTime(): number | undefined {
    return this.seconds("dts");
  }

  get duration(): number | undefined {
    return this.seconds("duration");
  }

  get isKeyframe(): boolean {
    return !hasFlags(sampleBuffer(this.pointer), DELTA_UNIT);
  }

  /** A copy of the data. */
  bytes(): Buffer {
    const buffer: Pointer = sampleBuffer(this.pointer);
    const copy = Buffer.allocUnsafeSlow(Number(bufferSize(buffer)));
    extract(buffer, 0, copy, copy.length);
    return copy;
  }

  /** The same data, not copied, as a buffer with another timestamp and no duration. */
  bufferAt(seconds: number): MiniObject {
    const buffer: Pointer = copyRegion(
      sampleBuffer(this.pointer),
      COPY_META_AND_MEMORY,
      0,
      bufferSize(sampleBuffer(this.pointer)),
    );
    return stamped(buffer, seconds);
  }

  private seconds(field: "pts" | "dts" | "duration"): number | undefined {
    const value = Number(koffi.decode(sampleBuffer(this.pointer), GstBuffer)[field]);
    return value < 0 ? undefined : value / 1e9;
  }
}

/** A copy of `bytes` for `appsrc`'s `push-buffer`. Release it once pushed. */
export function bufferOf(bytes: Uint8Array, seconds?: number): MiniObject {
  return stamped(newBuffer(bytes, bytes.length), seconds);
}

function stamped(buffer: Pointer, seconds?: number): MiniObject {
  if (seconds !== undefined) koffi.encode(buffer, koffi.offsetof(GstBuffer, "pts"), "int64", nanoseconds(seconds));
  return new MiniObject(buffer);
}

readTypeWith("GstSample", (pointer) => new Sample(refMiniObject(pointer)));
