/* Watches WebKit's compositor, in the web process, through the function pointers by which libepoxy calls GL. It says
 * when a frame has been painted. On software GL it also spares llvmpipe all the work and memory that it can. */
#include "compositor.h"

WkGl gl;
gboolean wk_starts_blank;
static gboolean software;
static guint (*swap_buffers)(gpointer display, gpointer surface);
static void (*report_paint)(void);

static guint wrap_swap_buffers(gpointer display, gpointer surface) {
  if (!wk_on_compositor_thread()) {
    wk_textures_init();
    if (software) wk_release_compiler_later();
    /* Mesa's libraries are loaded by now. */
    if (software && (wk_starts_blank = wk_lazy_zeros_init())) wk_drawn_rows_init();
  }
  wk_drawn_rows_begin_swap();
  guint result = swap_buffers(display, surface);
  wk_drawn_rows_end_swap();
  report_paint();
  return result;
}

void wk_web_paint_init(void (*painted)(void)) {
  report_paint = painted;
  gpointer *slot = wk_symbol("epoxy_eglSwapBuffers"), egl = dlopen("libEGL.so.1", RTLD_LAZY);
  gpointer (*look_up)(const char *) = egl ? dlsym(egl, "eglGetProcAddress") : NULL;
  if (!slot || !look_up) return;
  swap_buffers = dlsym(egl, "eglSwapBuffers");
  *slot = wrap_swap_buffers;
  software = g_getenv("LIBGL_ALWAYS_SOFTWARE") && !g_getenv("WEBKEYER_DRAW_EVERYTHING");
  if (!software) return;
#define LOOK_UP(name) gl.name = look_up("gl" #name);
#define WRAP(name) *(gpointer *)wk_symbol("epoxy_gl" #name) = wk_wrap_##name;
  WK_EACH_GL_USED(LOOK_UP)
  WK_EACH_GL_WRAPPED(WRAP)
}
