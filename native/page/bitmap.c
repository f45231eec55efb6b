/* Copies a frame from the bitmap that Chromium's software compositor draws into, in another process, to a surface.
 * src/render/chromium/bitmap.ts finds the bitmap, and in-page/backdrop.ts makes the marks that are checked here. */
#define _GNU_SOURCE
#include <sys/uio.h>

#include "../shared/surface.h"

typedef struct {
  gint pid, stride;
  guint64 address;
  /* The page's part of the bitmap, and the part of that to copy. */
  gint page_width, page_height, x, y, width, height;
  gboolean marked;
} WkBitmap;

typedef struct {
  const WkBitmap *bitmap;
  guint8 *band;
} Reading;

gboolean wk_read_process(gint pid, guint64 address, gpointer to, gsize size) {
  struct iovec here = {to, size}, there = {(gpointer)(guintptr)address, size};
  return process_vm_readv(pid, &here, 1, &there, 1, 0) == (gssize)size;
}

static guint64 address_of(const WkBitmap *bitmap, gint x, gint y) {
  return bitmap->address + (guint64)y * bitmap->stride + x * 4;
}

static gint corner_x(const WkBitmap *bitmap, gint corner) { return corner & 1 ? bitmap->page_width - 1 : 0; }
static gint corner_y(const WkBitmap *bitmap, gint corner) { return corner & 2 ? bitmap->page_height - 1 : 0; }

/* Whether no corner is opaque, which proves that the window's white has been cleared from behind the whole page. */
gboolean wk_bitmap_has_marks(const WkBitmap *bitmap) {
  for (gint corner = 0; corner < 4; corner++) {
    guint8 pixel[4];
    guint64 address = address_of(bitmap, corner_x(bitmap, corner), corner_y(bitmap, corner));
    if (!wk_read_process(bitmap->pid, address, pixel, sizeof pixel) || pixel[3] == 255) return FALSE;
  }
  return TRUE;
}

/* A mark scales its pixel by 254/255, which takes one level from each value in the upper half. */
static void remove_mark(guint8 *pixel) {
  for (gint i = 0; i < 4; i++) pixel[i] += pixel[i] >= 127 && pixel[i] < 255;
}

static const guint8 *read_rows(gpointer source, gint y, gint count) {
  const WkBitmap *bitmap = ((Reading *)source)->bitmap;
  guint8 *band = ((Reading *)source)->band;
  gsize size = (gsize)(count - 1) * bitmap->stride + bitmap->width * 4;
  if (!wk_read_process(bitmap->pid, address_of(bitmap, bitmap->x, bitmap->y + y), band, size)) return NULL;
  for (gint corner = 0; bitmap->marked && corner < 4; corner++) {
    gint column = corner_x(bitmap, corner) - bitmap->x, row = corner_y(bitmap, corner) - bitmap->y - y;
    if (column >= 0 && column < bitmap->width && row >= 0 && row < count)
      remove_mark(band + (gsize)row * bitmap->stride + column * 4);
  }
  return band;
}

WkWritten wk_bitmap_write(const WkBitmap *bitmap, gpointer sink, gint64 due) {
  g_autofree guint8 *band = g_malloc((gsize)WK_TILE_HEIGHT * bitmap->stride);
  return wk_surface_sink_write(sink, bitmap->width, bitmap->height, read_rows, &(Reading){bitmap, band}, bitmap->stride,
                               due);
}
