#define _GNU_SOURCE
#include "surface.h"

#include <fcntl.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#define MAGIC 0x574b5331
#define MAX_SIDE 8192
/* The writer takes the lowest free slot, so those that are never needed never take memory. */
#define SLOTS 8
#define PAGE_ALIGNED(size) GST_ROUND_UP_N((gsize)(size), 4096)

typedef struct {
  guint32 magic;
  gint32 width, height;
  _Atomic guint32 latest; /* the picture's version * SLOTS + its slot; 0 before the first */
  _Atomic gint32 reader, holds[SLOTS];
  WkRing sound;
} Header;

struct WkSurface {
  Header *header;
  gint fd, width, height, columns, rows;
  guint id;
  guint32 last_read;
  GstCaps *caps;
};

typedef struct {
  WkTiles tiles;
  WkSurface *surface;
  guint slot;
} Hold;

G_DEFINE_QUARK(wk_tiles, tiles)

static gsize table_size(WkSurface *self) { return PAGE_ALIGNED(sizeof(guint32) * self->columns * self->rows); }
static gsize picture_size(WkSurface *self) { return (gsize)self->width * self->height * 4; }
static gsize slot_offset(WkSurface *self, guint slot) {
  return PAGE_ALIGNED(sizeof(Header)) + slot * (table_size(self) + PAGE_ALIGNED(picture_size(self)));
}
static guint32 *versions_of(WkSurface *self, guint slot) {
  return (guint32 *)((guint8 *)self->header + slot_offset(self, slot));
}
static guint8 *pixels_of(WkSurface *self, guint slot) { return (guint8 *)versions_of(self, slot) + table_size(self); }

static void clear(gpointer data) {
  WkSurface *self = data;
  if (self->header) munmap(self->header, slot_offset(self, SLOTS));
  if (self->fd >= 0) close(self->fd);
  gst_clear_caps(&self->caps);
}

WkSurface *wk_surface_ref(WkSurface *self) { return g_atomic_rc_box_acquire(self); }
void wk_surface_unref(WkSurface *self) { g_atomic_rc_box_release_full(self, clear); }
gchar *wk_surface_path(WkSurface *self) { return g_strdup_printf("/proc/%d/fd/%d", getpid(), self->fd); }
WkRing *wk_surface_sound(WkSurface *self) { return &self->header->sound; }

/* Takes over `fd`. */
static WkSurface *map(gint fd, gint width, gint height, gboolean create) {
  static gint last_id;
  struct stat status;
  WkSurface *self = g_atomic_rc_box_new0(WkSurface);
  self->fd = fd;
  if (fd < 0 || width < 1 || height < 1 || width > MAX_SIDE || height > MAX_SIDE) goto refuse;
  *self = (WkSurface){.fd = fd,
                      .width = width,
                      .height = height,
                      .id = g_atomic_int_add(&last_id, 1) + 1,
                      .columns = WK_TILES(width, WK_TILE_WIDTH),
                      .rows = WK_TILES(height, WK_TILE_HEIGHT)};
  gsize size = slot_offset(self, SLOTS);
  if (create && (ftruncate(fd, size) || fcntl(fd, F_ADD_SEALS, F_SEAL_SHRINK))) goto refuse;
  gint seals = fcntl(fd, F_GET_SEALS);
  if (seals < 0 || !(seals & F_SEAL_SHRINK) || fstat(fd, &status) || (gsize)status.st_size != size) goto refuse;
  gpointer memory = mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_SHARED, fd, 0);
  if (memory == MAP_FAILED) goto refuse;
  self->header = memory;
  return self;
refuse:
  wk_surface_unref(self);
  return NULL;
}

WkSurface *wk_surface_create(gint width, gint height) {
  WkSurface *self = map(memfd_create("webkeyer-surface", MFD_CLOEXEC | MFD_ALLOW_SEALING), width, height, TRUE);
  if (self) memcpy(self->header, (gint32[]){MAGIC, width, height}, 3 * sizeof(gint32));
  return self;
}

WkSurface *wk_surface_open(const char *path) {
  gint32 start[3] = {0};
  gint fd = open(path, O_RDWR | O_CLOEXEC | O_NONBLOCK);
  gboolean known = pread(fd, start, sizeof start, 0) == sizeof start && start[0] == MAGIC;
  WkSurface *self = map(fd, known ? start[1] : 0, start[2], FALSE);
  if (!self) return NULL;
  /* A channel that was killed never gave its slots back. */
  if (__atomic_exchange_n(&self->header->reader, getpid(), __ATOMIC_SEQ_CST) != getpid())
    for (guint slot = 0; slot < SLOTS; slot++) self->header->holds[slot] = 0;
  self->caps = gst_caps_new_simple("video/x-raw", "format", G_TYPE_STRING, "BGRA", "width", G_TYPE_INT, self->width,
                                   "height", G_TYPE_INT, self->height, WK_PREMULTIPLIED, G_TYPE_BOOLEAN, TRUE, NULL);
  return self;
}

typedef guint32 Pixel __attribute__((aligned(1), may_alias));

/* Marks the tiles of one band that differ from the latest picture. It reads whole rows, in the order of memory. */
static gboolean find_changes(WkSurface *self, gint band, const guint8 *pixels, gint stride, guint32 alpha, guint latest,
                             guint32 *versions, guint32 version) {
  static const guint32 transparent[WK_TILE_WIDTH];
  gboolean changed = FALSE;
  for (gint y = band * WK_TILE_HEIGHT; y < MIN(self->height, (band + 1) * WK_TILE_HEIGHT); y++)
    for (gint column = 0; column < self->columns; column++) {
      if (versions[column] == version) continue;
      gint x = column * WK_TILE_WIDTH, count = MIN(WK_TILE_WIDTH, self->width - x);
      const Pixel *fresh = (const Pixel *)(pixels + (gsize)y * stride) + x;
      /* Reading shared memory that was never written would allocate it. */
      const Pixel *known =
          versions[column] ? (Pixel *)pixels_of(self, latest) + (gsize)y * self->width + x : transparent;
      guint32 difference = 0;
      for (gint i = 0; i < count; i++) difference |= (fresh[i] | alpha) ^ known[i];
      if (difference) versions[column] = version, changed = TRUE;
    }
  return changed;
}

static guint wait_for_free_slot(WkSurface *self, guint latest) {
  for (guint attempt = 0; attempt < 500; attempt++, g_usleep(2000))
    for (guint slot = 0; slot < SLOTS; slot++)
      if (slot != latest && self->header->holds[slot] <= 0) return slot;
  /* The reader is stuck, and a torn picture is better than a page that stops. */
  return (latest + 1) % SLOTS;
}

gboolean wk_surface_write(WkSurface *self, const guint8 *pixels, gint stride, gboolean opaque) {
  guint32 published = self->header->latest, alpha = opaque ? 0xff000000 : 0;
  guint32 latest = published % SLOTS, version = published / SLOTS % (G_MAXUINT32 / SLOTS) + 1;
  g_autofree guint32 *versions = g_memdup2(versions_of(self, latest), table_size(self));
  gboolean changed = published == 0;
  for (gint band = 0; band < self->rows; band++)
    changed |= find_changes(self, band, pixels, stride, alpha, latest, versions + band * self->columns, version);
  if (!changed) return FALSE;

  guint slot = wait_for_free_slot(self, published ? latest : SLOTS);
  guint32 *held = versions_of(self, slot);
  for (gint y = 0; y < self->height; y++)
    for (gint x = 0, tile = y / WK_TILE_HEIGHT * self->columns; x < self->width; x += WK_TILE_WIDTH, tile++) {
      if (held[tile] == versions[tile]) continue;
      const Pixel *from = (const Pixel *)(pixels + (gsize)y * stride) + x;
      Pixel *to = (Pixel *)pixels_of(self, slot) + (gsize)y * self->width + x;
      for (gint i = 0, count = MIN(WK_TILE_WIDTH, self->width - x); i < count; i++) to[i] = from[i] | alpha;
    }
  memcpy(held, versions, table_size(self));
  self->header->latest = version * SLOTS + slot;
  return TRUE;
}

static void give_back(gpointer data) {
  Hold *hold = data;
  hold->surface->header->holds[hold->slot]--;
  wk_surface_unref(hold->surface);
  g_free(hold);
}

GstSample *wk_surface_read(WkSurface *self) {
  guint32 published = self->header->latest, slot = published % SLOTS;
  if (published == self->last_read) return NULL;
  self->header->holds[slot]++;
  /* The writer may have taken the slot before it was held. There is then a newer picture. */
  for (guint attempt = 0; attempt < SLOTS && self->header->latest != published; attempt++) {
    self->header->holds[slot]--;
    published = self->header->latest;
    self->header->holds[slot = published % SLOTS]++;
  }
  self->last_read = published;

  Hold *hold = g_new(Hold, 1);
  *hold = (Hold){{self->id, versions_of(self, slot)}, wk_surface_ref(self), slot};
  g_autoptr(GstBuffer) buffer = gst_buffer_new_wrapped_full(GST_MEMORY_FLAG_READONLY, pixels_of(self, slot),
                                                            picture_size(self), 0, picture_size(self), hold, give_back);
  gst_mini_object_set_qdata(GST_MINI_OBJECT(gst_buffer_peek_memory(buffer, 0)), tiles_quark(), &hold->tiles, NULL);
  return gst_sample_new(buffer, self->caps, NULL, NULL);
}

gboolean wk_surface_is_opaque(WkSurface *self) {
  const guint8 *pixels = pixels_of(self, self->header->latest % SLOTS);
  for (gsize alpha = 3; alpha < picture_size(self); alpha += 4)
    if (pixels[alpha] != 255) return FALSE;
  return TRUE;
}

const WkTiles *wk_buffer_tiles(GstBuffer *buffer) {
  if (gst_buffer_n_memory(buffer) != 1) return NULL;
  return gst_mini_object_get_qdata(GST_MINI_OBJECT(gst_buffer_peek_memory(buffer, 0)), tiles_quark());
}
