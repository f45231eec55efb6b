/* WebKit's network process trusts the system's authorities alone, and takes no extension. So where there are others,
 * the plugin is preloaded into it, and gives GIO the file that has them all. */
#define _GNU_SOURCE
#include <errno.h>

#include "webkit.h"

__attribute__((constructor)) static void trust_authorities(void) {
  const char *file = g_getenv("WEBKEYER_AUTHORITIES");
  if (!file || !g_str_equal(program_invocation_short_name, "WPENetworkProcess")) return;
  CALL(g_tls_backend_set_default_database, CALL(g_tls_backend_get_default, NULL),
       CALL(g_tls_file_database_new, file, NULL));
}
