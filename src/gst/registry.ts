import koffi from "koffi";
import { core, type Pointer } from "./library.ts";

const listFactories = core("void *gst_element_factory_list_get_elements(uint64, int)");
const freeList = core("void gst_plugin_feature_list_free(void *)");
const metadata = core("const char *gst_element_factory_get_metadata(void *, const char *)");
const rankOf = core("uint gst_plugin_feature_get_rank(void *)");
const GList = koffi.struct({ data: "void *", next: "void *" });
const GstObject = koffi.struct({
  type: "void *",
  references: "uint",
  data: "void *",
  lock: "int64",
  name: "const char *",
});
const VIDEO_DECODERS = 1n | (1n << 49n);

export interface Decoder {
  name: string;
  hardware: boolean;
  /** decodebin tries the highest first, and never one of rank 0. */
  rank: number;
}

export function listVideoDecoders(): Decoder[] {
  const list: Pointer | null = listFactories(VIDEO_DECODERS, 0);
  const decoders: Decoder[] = [];
  for (let node = list; node; node = koffi.decode(node, GList).next) {
    const factory: Pointer = koffi.decode(node, GList).data;
    const hardware = String(metadata(factory, "klass")).includes("Hardware");
    decoders.push({ name: koffi.decode(factory, GstObject).name, hardware, rank: rankOf(factory) });
  }
  freeList(list);
  return decoders;
}
