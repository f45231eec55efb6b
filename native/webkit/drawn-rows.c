/* Knows which rows of the window have ever been drawn on. The others are transparent in llvmpipe's buffer and in each
 * that it is copied to, so they are not cleared, copied or read, and take no memory: 24 MB for a full window at 1080p.
 */
#include "compositor.h"

#define MOST_ROWS 8192

/* Rows count from the top. */
static guint8 drawn[MOST_ROWS];
static gint width, height, drawn_count;
static gboolean skipping, unreported;
static __thread gboolean swapping;
static gint rows_copied;
static const guint32 *first_copied, *last_copied;
static WkPixels window;

WkPixels wk_window_pixels(WkBox *box) {
  *box = (WkBox){0, 0, width, height};
  return window;
}

void wk_drawn_rows_add(WkBox box) {
  for (gint row = MAX(0, height - box.y - box.height); row < MIN(height - box.y, height); row++)
    if (skipping && !drawn[row]) drawn[row] = unreported = TRUE, drawn_count++;
}

/* Finds the first run of drawn rows at or below `*end`. */
static gboolean next_run(gint *first, gint *end) {
  for (*first = *end; *first < height && !drawn[*first];) ++*first;
  for (*end = *first; *end < height && drawn[*end];) ++*end;
  return *first < *end;
}

/* Mesa notices a new size only when something is drawn. */
static void clear_one_pixel(void) {
  WkBox before = wk_gl_box(GL_SCISSOR_BOX);
  gl.Enable(GL_SCISSOR_TEST);
  gl.Scissor(0, 0, 1, 1);
  gl.Clear(GL_COLOR_BUFFER_BIT);
  gl.Disable(GL_SCISSOR_TEST);
  gl.Scissor(before.x, before.y, before.width, before.height);
}

static void clear_directly(void) {
  gl.Finish();
  for (gint first, end = 0; next_run(&first, &end);)
    memset(window.first + first * window.stride, 0, (end - first) * window.stride * 4);
}

void wk_drawn_rows_clear(void) {
  WkBox view = wk_gl_box(GL_VIEWPORT);
  if (view.width != width || view.height != height) {
    /* A window of a new size has new buffers. */
    width = view.width, height = view.height, drawn_count = 0;
    skipping = height <= MOST_ROWS, unreported = TRUE;
    window.first = NULL;
    memset(drawn, 0, sizeof drawn);
  }
  GLfloat color[4];
  gl.GetFloatv(GL_COLOR_CLEAR_VALUE, color);
  gboolean coloured = color[0] || color[1] || color[2] || color[3];
  if (coloured) wk_drawn_rows_add(view);
  if (coloured || gl.IsEnabled(GL_SCISSOR_TEST)) return gl.Clear(GL_COLOR_BUFFER_BIT);
  if (skipping && window.first) return clear_directly();
  /* In a spare's first window this only has its shader compiled, before a page waits for it. */
  clear_one_pixel();
  if (!skipping || drawn_count) gl.Clear(GL_COLOR_BUFFER_BIT);
}

static void report(void) {
  GVariantBuilder runs = G_VARIANT_BUILDER_INIT(G_VARIANT_TYPE("a(ii)"));
  if (!skipping) g_variant_builder_add(&runs, "(ii)", 0, height);
  for (gint first, end = 0; skipping && next_run(&first, &end);)
    g_variant_builder_add(&runs, "(ii)", first, end - first);
  wk_web_send("drawn", g_variant_new(WK_DRAWN_ROWS, width, height, &runs));
  unreported = FALSE;
}

/* To show a frame, Mesa copies each row in turn, from the top, into memory that it shares with wpesrc. */
static gpointer copy_row(gpointer to, gconstpointer from, gsize size) {
  if (!swapping || size != (gsize)width * 4) return memcpy(to, from, size);
  gint row = rows_copied++ % height;
  last_copied = from;
  if (row == 0) first_copied = from;
  return skipping && !drawn[row] ? to : memcpy(to, from, size);
}

void wk_drawn_rows_begin_swap(void) {
  if (unreported) report();
  swapping = height > 0, rows_copied = 0;
}

void wk_drawn_rows_end_swap(void) {
  /* llvmpipe pads a window to tiles of 64 pixels. Mesa 25 first copies the frame before, so the last pass counts. */
  gsize stride = GST_ROUND_UP_64(width);
  gboolean found = rows_copied > 0 && rows_copied % height == 0 && last_copied == first_copied + (height - 1) * stride;
  window = (WkPixels){swapping && found ? (guint32 *)first_copied : NULL, stride};
  swapping = FALSE;
}

void wk_drawn_rows_init(void) {
  WkBox view = wk_gl_box(GL_VIEWPORT);
  /* What this first window holds is not known. */
  width = view.width, height = view.height, unreported = TRUE;
  wk_replace_import("libEGL_mesa", "memcpy", copy_row);
}
