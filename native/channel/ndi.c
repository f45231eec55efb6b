#include "ndi.h"

#include <gmodule.h>

Ndi wk_ndi;

/* Gives what went wrong, or NULL. The library stays for good, since its threads outlive what they serve. */
const char *wk_ndi_load(const char *path) {
  GModule *library = g_module_open(path, G_MODULE_BIND_LOCAL);
  if (!library) return g_module_error();
#define FIND(result, name, ...) \
  if (!g_module_symbol(library, "NDIlib_" #name, (gpointer *)&wk_ndi.name)) return g_module_error();
  EACH_NDI_FUNCTION(FIND)
  return wk_ndi.initialize() ? NULL : "it does not support this processor";
}

const char *wk_ndi_version(void) { return wk_ndi.version(); }

/* The senders that are known by now, a line each. The first call starts the search, which then goes on. */
gchar *wk_ndi_senders(void) {
  static gpointer finder;
  if (!finder) finder = wk_ndi.find_create_v2(NULL);
  guint32 count = 0;
  const NdiSource *sources = finder ? wk_ndi.find_get_current_sources(finder, &count) : NULL;
  GString *names = g_string_new(NULL);
  for (guint32 i = 0; i < count; i++) g_string_append_printf(names, "%s\n", sources[i].name);
  return g_string_free(names, FALSE);
}
