import koffi from "koffi";
import { core, inBackground, library, type Pointer } from "./library.ts";

const webp = library("libwebpdemux.so.2");
const newDecoder = webp("void *WebPAnimDecoderNewInternal(void *, void *, int)");
const decodeNext = webp("int WebPAnimDecoderGetNext(void *, void *, void *)");
const deleteDecoder = webp("void WebPAnimDecoderDelete(void *)");
const copy = core("void *memcpy(void *, void *, size_t)");
const ABI_VERSION = 0x0107;

/**
 * The frames of an animated WebP in turn, as `frameBytes` of RGBA. ffmpeg cannot read them, and libvips would hold them
 * all at once.
 */
export async function* webpFrames(bytes: Buffer, frameBytes: number): AsyncGenerator<Buffer> {
  // The decoder reads the file for as long as it lives, so it gets memory that is never collected under it.
  const file: Pointer = koffi.alloc("uint8", bytes.length);
  copy(file, bytes, bytes.length);
  const decoder: Pointer | null = newDecoder(BigUint64Array.of(file, BigInt(bytes.length)), null, ABI_VERSION);
  try {
    if (!decoder) throw new Error("its frames are damaged");
    const canvas = new BigUint64Array(1);
    while (await inBackground<number>(decodeNext, decoder, canvas, new Int32Array(1))) {
      const pixels = Buffer.allocUnsafeSlow(frameBytes);
      copy(pixels, canvas[0], frameBytes);
      yield pixels;
    }
  } finally {
    deleteDecoder(decoder);
    koffi.free(file);
  }
}
