import koffi from "koffi";
import { core, type Pointer, takeString } from "./library.ts";
import { GstMiniObject } from "./sample.ts";
import { type Fields, readStructure, readTypeWith } from "./value.ts";

/** A bus message as plain data. */
export interface Message {
  /** Such as `eos`, `error`, `state-changed` or `element`. */
  type: string;
  /** The name of its structure, which tells `element` messages apart. */
  name?: string;
  fields: Fields;
  source: { name: string; type: string };
}

/** The `gerror` field of an error, warning or info message. */
export interface ErrorField {
  domain: string;
  code: number;
  message: string;
}

const GstMessage = koffi.struct({ base: GstMiniObject, type: "int", timestamp: "uint64", source: "void *" });
const messageTypeName = core("const char *gst_message_type_get_name(int)");
const messageStructure = core("void *gst_message_get_structure(void *)");
const structureName = core("const char *gst_structure_get_name(void *)");
const objectName = core("void *gst_object_get_name(void *)");
const instanceTypeName = core("const char *g_type_name_from_instance(void *)");

export function readMessageType(message: Pointer): string {
  return messageTypeName(koffi.decode.int(message + BigInt(koffi.offsetof(GstMessage, "type"))));
}

export function readMessage(message: Pointer): Message {
  const source: Pointer | null = koffi.decode(message, koffi.offsetof(GstMessage, "source"), "void *");
  const structure: Pointer | null = messageStructure(message);
  return {
    type: readMessageType(message),
    name: structure ? structureName(structure) : undefined,
    fields: readStructure(structure),
    source: source
      ? { name: takeString(objectName(source)) ?? "", type: instanceTypeName(source) }
      : { name: "", type: "" },
  };
}

readTypeWith("GstMessage", readMessage);
