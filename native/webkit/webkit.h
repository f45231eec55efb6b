/* Calls into WPE WebKit without its headers, so that one build serves API 1.1 (2.38) and 2.0 (2.48). */
#pragma once

#include <dlfcn.h>

#include "../shared/webkeyer.h"

/* A symbol of WebKit or of a library that it links; NULL if this version has none. WebKit must be loaded already. */
static inline gpointer wk_symbol(const char *name) {
  static gpointer library;
  if (!library)
    library = dlopen("libWPEWebKit-2.0.so.1", RTLD_LAZY | RTLD_NOLOAD)
                  ?: dlopen("libWPEWebKit-1.1.so.0", RTLD_LAZY | RTLD_NOLOAD);
  return dlsym(library, name);
}

#define CALL_AS(type, function, ...) ((type (*)())wk_symbol(#function))(__VA_ARGS__)
#define CALL(function, ...) CALL_AS(gpointer, function, __VA_ARGS__)

typedef struct {
  gint x, y, width, height;
} WkBox;

static inline WkBox wk_box_intersect(WkBox a, WkBox b) {
  gint x = MAX(a.x, b.x), y = MAX(a.y, b.y);
  return (WkBox){x, y, MAX(0, MIN(a.x + a.width, b.x + b.width) - x), MAX(0, MIN(a.y + a.height, b.y + b.height) - y)};
}

static inline WkBox wk_box_unite(WkBox a, WkBox b) {
  if (!b.width || !b.height) return a.width && a.height ? a : (WkBox){0};
  if (!a.width || !a.height) return b;
  gint x = MIN(a.x, b.x), y = MIN(a.y, b.y);
  return (WkBox){x, y, MAX(a.x + a.width, b.x + b.width) - x, MAX(a.y + a.height, b.y + b.height) - y};
}

/* What the page element tells the web process: the page's origin, the header lines for it, the time zone and the
 * region. */
#define WK_WEB_SETTINGS "(sss(iiii))"
/* What the web process tells the page element: its window's size, and the first row and length of each run of rows
 * that may hold anything. */
#define WK_DRAWN_ROWS "(iia(ii))"

/* In the web process, from any thread: sends a message to the page element. */
void wk_web_send(const char *name, GVariant *parameters);
void wk_web_prefer_colour_emoji(void);
/* `painted` is called on the compositor's thread after each frame. */
void wk_web_paint_init(void (*painted)(void));
void wk_web_paint_set_region(WkBox region);
GType wk_web_sound_get_type(void);
