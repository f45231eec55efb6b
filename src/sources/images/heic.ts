import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import type { Size } from "../../scene/values.ts";

export interface HeicPicture extends Size {
  /** RGBA, upright. */
  pixels: Uint8Array;
  opaque: boolean;
  premultiplied: boolean;
  /** An ICC profile, or the name of a standard one. */
  profile?: Uint8Array | "p3";
}

/** The parts of libheif-js that are used. Those with a leading `_` are libheif's C functions. */
interface Libheif {
  HeifDecoder: new () => { decode(bytes: Uint8Array): HeifImage[] };
  HEAPU8: Uint8Array;
  _malloc(bytes: number): number;
  _heif_image_handle_is_primary_image(handle: number): number;
  _heif_image_handle_has_alpha_channel(handle: number): number;
  _heif_image_handle_is_premultiplied_alpha(handle: number): number;
  _heif_image_handle_get_raw_color_profile_size(handle: number): number;
  _heif_image_handle_get_raw_color_profile(error: number, handle: number, profile: number): void;
  _heif_image_handle_get_nclx_color_profile(error: number, handle: number, profile: number): void;
}

interface HeifImage {
  handle: { $$: { ptr: number } };
  get_width(): number;
  get_height(): number;
  display(into: { data: Uint8Array }, done: (result: unknown) => void): void;
}

const P3_PRIMARIES = 12;

function profileOf(libheif: Libheif, handle: number): HeicPicture["profile"] {
  const size = libheif._heif_image_handle_get_raw_color_profile_size(handle);
  const [error, result] = [libheif._malloc(16), libheif._malloc(size + 4)];
  if (size > 0) {
    libheif._heif_image_handle_get_raw_color_profile(error, handle, result);
    return libheif.HEAPU8.slice(result, result + size);
  }
  libheif._heif_image_handle_get_nclx_color_profile(error, handle, result);
  const word = (address: number): number => new DataView(libheif.HEAPU8.buffer).getUint32(address, true);
  return word(error) === 0 && word(word(result) + 4) === P3_PRIMARIES ? "p3" : undefined;
}

/**
 * Decodes a HEIC's main picture, with its tiles joined. Debian 12's libheif refuses the files of newer phones, so this
 * is a current one in WebAssembly. That never gives its memory back: call it in a process that then ends.
 */
export async function decodeHeic(bytes: Uint8Array): Promise<HeicPicture> {
  const require = createRequire(import.meta.url);
  const wasmBinary = readFileSync(require.resolve("libheif-js/libheif-wasm/libheif.wasm"));
  const libheif: Libheif = require("libheif-js/libheif-wasm/libheif.js")({ wasmBinary });
  const images = new libheif.HeifDecoder().decode(bytes);
  const image = images.find(({ handle }) => libheif._heif_image_handle_is_primary_image(handle.$$.ptr));
  if (!image) throw new Error("it is damaged or incomplete");
  const [width, height, handle] = [image.get_width(), image.get_height(), image.handle.$$.ptr];
  const pixels = new Uint8Array(width * height * 4);
  if (!(await new Promise((done) => image.display({ data: pixels }, done)))) throw new Error("its picture is damaged");
  const opaque = !libheif._heif_image_handle_has_alpha_channel(handle);
  const premultiplied = Boolean(libheif._heif_image_handle_is_premultiplied_alpha(handle));
  return { width, height, pixels, opaque, premultiplied, profile: profileOf(libheif, handle) };
}
