import { existsSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { Fault } from "../base/fault.ts";
import { plugin } from "./init.ts";
import { takeString } from "./library.ts";

const load = plugin("const char *wk_ndi_load(const char *)");
const version = plugin("const char *wk_ndi_version()");
const senders = plugin("void *wk_ndi_senders()");

const FILES = ["libndi.so.6", "libndi.so.5"];
const SYSTEM_FOLDERS = ["/usr/local/lib", "/usr/lib"];
const NOT_INSTALLED =
  "the NDI runtime is not installed: get the NDI SDK for Linux from https://ndi.video, and put its libndi.so.6 " +
  "in /usr/local/lib or in the folder that NDI_RUNTIME_DIR_V6 names";

/** Loads nothing. A folder that is named for the runtime is the only one looked in. */
function findRuntime(): string | undefined {
  const { NDI_RUNTIME_DIR_V6, NDI_RUNTIME_DIR_V5, LD_LIBRARY_PATH = "" } = process.env;
  const named = NDI_RUNTIME_DIR_V6 || NDI_RUNTIME_DIR_V5;
  const multiarch = (folder: string): string[] =>
    (existsSync(folder) ? readdirSync(folder) : [])
      .filter((name) => name.includes("-linux-"))
      .map((name) => join(folder, name));
  const folders = named
    ? [named]
    : [...LD_LIBRARY_PATH.split(":").filter(Boolean), ...SYSTEM_FOLDERS, ...SYSTEM_FOLDERS.flatMap(multiarch)];
  return FILES.flatMap((file) => folders.map((folder) => join(folder, file))).find(existsSync);
}

let loaded: { library: string; version: string } | undefined;

/** Loads the user's NDI runtime, which must come before any NDI element is made. */
export function loadNdi(): { library: string; version: string } {
  if (loaded) return loaded;
  const library = findRuntime();
  if (!library) throw new Fault("invalid", NOT_INSTALLED, "type");
  const failure: string | null = load(library);
  if (failure) {
    const remedy = failure.includes("libavahi") ? "; install the package avahi-daemon" : "";
    throw new Fault("invalid", `the NDI runtime ${library} cannot be loaded: ${failure}${remedy}`, "type");
  }
  loaded = { library, version: version() };
  return loaded;
}

/** The senders that are known by now, each as `MACHINE (name)`. The first call starts the search. */
export function ndiSenders(): string[] {
  loadNdi();
  return (takeString(senders()) ?? "").split("\n").filter(Boolean).sort();
}
