import { fileInMemory } from "./descriptors.ts";
import { library, type Pointer } from "./library.ts";

const gio = library("libgio-2.0.so.0");
const defaultBackend = gio("void *g_tls_backend_get_default()");
const newDatabase = gio("void *g_tls_file_database_new(const char *, void *)");
const setDefaultDatabase = gio("void g_tls_backend_set_default_database(void *, void *)");

/** Has every TLS connection that GStreamer makes in this process trust these authorities, given as PEM. */
export function trustOnly(certificates: string[]): void {
  const database: Pointer | null = newDatabase(`/proc/self/fd/${fileInMemory(certificates.join("\n"))}`, null);
  if (database) setDefaultDatabase(defaultBackend(), database);
}
