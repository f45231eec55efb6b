/* Copies frames from the bitmap that Chromium's software compositor draws into, in another process, to a surface.
 * src/render/chromium/find-bitmap.ts finds the bitmap, and in-page/backdrop.ts makes the marks that are checked here.
 *
 * Chromium redraws one rectangle in a frame, and does not say which. So after each frame, probes are left in the
 * bitmap: a grid of pixels that it could never draw. Those that the next frame wipes out show which rows need reading.
 */
#define _GNU_SOURCE
#include <sys/uio.h>

#include "../shared/surface.h"

/* Colour with no alpha, which premultiplied pixels cannot have. */
#define PROBE 0x00a5c3e7
#define PROBE_COLUMNS 6
#define PROBE_ROWS 32
#define PROBES (PROBE_COLUMNS * PROBE_ROWS)

/* What src/gst/bitmap.ts says of each frame. */
typedef struct {
  gint pid, stride;
  guint64 address;
  /* The page's part of the bitmap, and the part of that to copy. */
  gint page_width, page_height, x, y, width, height;
  gboolean marked;
  /* Whether this is the only frame since the last that was written, and of the same part. */
  gboolean follows;
} WkBitmap;

/* A process has one bitmap. These are where its probes lie, and the pixels that they stand in for. */
static struct iovec probes[PROBES];
static guint32 covered[PROBES];

typedef struct {
  const WkBitmap *bitmap;
  guint8 *band;
} Reading;

gboolean wk_read_process(gint pid, guint64 address, gpointer to, gsize size) {
  struct iovec here = {to, size}, there = {(gpointer)(guintptr)address, size};
  return process_vm_readv(pid, &here, 1, &there, 1, 0) == (gssize)size;
}

static struct iovec pixel_at(const WkBitmap *bitmap, gint x, gint y) {
  return (struct iovec){(gpointer)(guintptr)(bitmap->address + (guint64)y * bitmap->stride + x * 4), 4};
}

static gboolean read_pixels(const WkBitmap *bitmap, const struct iovec *places, guint32 *pixels, gint count) {
  return process_vm_readv(bitmap->pid, &(struct iovec){pixels, 4 * count}, 1, places, count, 0) == 4 * count;
}

static gint corner_x(const WkBitmap *bitmap, gint corner) { return corner & 1 ? bitmap->page_width - 1 : 0; }
static gint corner_y(const WkBitmap *bitmap, gint corner) { return corner & 2 ? bitmap->page_height - 1 : 0; }

/* Whether no corner is opaque, which proves that the window's white has been cleared from behind the whole page. */
gboolean wk_bitmap_has_marks(const WkBitmap *bitmap) {
  struct iovec places[4];
  guint32 pixels[4];
  for (gint corner = 0; corner < 4; corner++)
    places[corner] = pixel_at(bitmap, corner_x(bitmap, corner), corner_y(bitmap, corner));
  return read_pixels(bitmap, places, pixels, 4) &&
         MAX(MAX(pixels[0], pixels[1]), MAX(pixels[2], pixels[3])) >> 24 < 255;
}

/* A mark scales its pixel by 254/255, which takes one level from each value in the upper half. */
static void remove_mark(guint8 *pixel) {
  for (gint i = 0; i < 4; i++) pixel[i] += pixel[i] >= 127 && pixel[i] < 255;
}

static const guint8 *read_rows(gpointer source, gint y, gint count) {
  const WkBitmap *bitmap = ((Reading *)source)->bitmap;
  guint8 *band = ((Reading *)source)->band, *start = pixel_at(bitmap, bitmap->x, bitmap->y + y).iov_base;
  gsize size = (gsize)(count - 1) * bitmap->stride + bitmap->width * 4;
  if (!wk_read_process(bitmap->pid, (guintptr)start, band, size)) return NULL;
  for (gint i = 0; i < PROBES; i++) {
    gsize offset = (guintptr)probes[i].iov_base - (guintptr)start;
    if (offset < size && *(guint32 *)(band + offset) == PROBE) *(guint32 *)(band + offset) = covered[i];
  }
  for (gint corner = 0; bitmap->marked && corner < 4; corner++) {
    gsize offset =
        (guintptr)pixel_at(bitmap, corner_x(bitmap, corner), corner_y(bitmap, corner)).iov_base - (guintptr)start;
    if (offset < size) remove_mark(band + offset);
  }
  return band;
}

static gint probe_y(const WkBitmap *bitmap, gint row) { return (2 * row + 1) * bitmap->page_height / (2 * PROBE_ROWS); }

/* Notes what has been drawn over the probes, and lists those as `wiped`. Returns their number. */
static gint find_wiped(const WkBitmap *bitmap, struct iovec *wiped, WkRows *changed) {
  guint32 pixels[PROBES];
  gint count = 0, first = 0, last = 0;
  for (gint i = 0; i < PROBES; i++)
    probes[i] = pixel_at(bitmap, (2 * (i % PROBE_COLUMNS) + 1) * bitmap->page_width / (2 * PROBE_COLUMNS),
                         probe_y(bitmap, i / PROBE_COLUMNS));
  if (!read_pixels(bitmap, probes, pixels, PROBES)) return 0;
  for (gint i = 0; i < PROBES; i++) {
    if (pixels[i] == PROBE) continue;
    covered[i] = pixels[i];
    last = i / PROBE_COLUMNS;
    if (count == 0) first = last;
    wiped[count++] = probes[i];
  }
  /* A rectangle that fell between the probes could be anywhere. */
  if (count > 0 && bitmap->follows) {
    if (first > 0) changed->first = probe_y(bitmap, first - 1) - bitmap->y;
    if (last < PROBE_ROWS - 1) changed->end = probe_y(bitmap, last + 1) - bitmap->y;
  }
  return count;
}

WkWritten wk_bitmap_write(const WkBitmap *bitmap, gpointer sink, gint64 due) {
  g_autofree guint8 *band = g_malloc((gsize)WK_TILE_HEIGHT * bitmap->stride);
  WkRows rows = {read_rows, &(Reading){bitmap, band}, bitmap->stride, 0, bitmap->height};
  struct iovec wiped[PROBES];
  guint32 fresh[PROBES];
  /* In a small page, reading everything is as quick, and a probe could fall on a mark. */
  gint count = bitmap->page_width >= 64 && bitmap->page_height >= 4 * PROBE_ROWS ? find_wiped(bitmap, wiped, &rows) : 0;
  WkWritten written = wk_surface_sink_write(sink, bitmap->width, bitmap->height, &rows, due);
  for (gint i = 0; i < count; i++) fresh[i] = PROBE;
  /* Where this is refused, all probes count as wiped in every frame. */
  if (count > 0 && written != WK_UNREADABLE)
    process_vm_writev(bitmap->pid, &(struct iovec){fresh, 4 * count}, 1, wiped, count, 0);
  return written;
}
