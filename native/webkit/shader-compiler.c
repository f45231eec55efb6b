/* Mesa's compiler keeps 6 MB of built-in functions from the first shader on, and most pages soon have all their
 * shaders. It is let go when it has not been used for a while, and comes back by itself for the next one. */
#include <malloc.h>

#include "compositor.h"

#define UNUSED_FOR_SECONDS 2

static GSource *timer;

static gboolean release(gpointer unused) {
  gl.ReleaseShaderCompiler();
  malloc_trim(0);
  g_clear_pointer(&timer, g_source_unref);
  return G_SOURCE_REMOVE;
}

void wk_release_compiler_later(void) {
  /* WebKit runs the compositor's thread in a context of its own, and leaves GL current there. */
  GMainContext *context = g_main_context_get_thread_default();
  if (!context) return;
  if (timer) g_source_destroy(timer), g_source_unref(timer);
  timer = g_timeout_source_new(UNUSED_FOR_SECONDS * 1000);
  g_source_set_callback(timer, release, NULL, NULL);
  g_source_attach(timer, context);
}

void wk_wrap_CompileShader(GLuint shader) {
  gl.CompileShader(shader);
  if (wk_on_compositor_thread()) wk_release_compiler_later();
}
