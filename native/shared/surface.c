#define _GNU_SOURCE
#include "surface.h"

#include <fcntl.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#define MAGIC 0x574b5333
#define MAX_SIDE 8192
/* The writer takes the lowest free slot, so those that are never needed never take memory. */
#define SLOTS 16
/* A reader that is later than this no longer finds the pictures that it has missed. */
#define KEPT_FOR (100 * GST_MSECOND)
/* A reader waits this long for what was promised, and only while it is no further behind the clock than that. */
#define PATIENCE (40 * GST_MSECOND)
#define MOST_HELD_UP (200 * GST_MSECOND)
/* A ring fades out towards its end. */
#define CLEAR_OF_END (WK_RATE / 200)
#define PAGE_ALIGNED(size) GST_ROUND_UP_N((gsize)(size), 4096)

typedef struct {
  _Atomic guint64 version; /* 0 while it holds no whole picture */
  _Atomic gint64 due;
  _Atomic gint32 holds;
} Slot;

typedef struct {
  guint32 magic;
  gint32 width, height;
  _Atomic gint32 reader;
  guint64 last_version;
  _Atomic gint64 last_asked;
  Slot slots[SLOTS];
  WkRing sound;
  _Atomic gint64 promised;
  gboolean video;
} Header;

struct WkSurface {
  Header *header;
  gint fd, width, height, columns, rows;
  guint id;
  guint64 last_read;
  gint64 heard, picture_given_up, sound_given_up;
  gboolean video;
  GstCaps *caps;
};

typedef struct {
  WkTiles tiles;
  WkSurface *surface;
  guint slot;
} Hold;

G_DEFINE_QUARK(wk_tiles, tiles)

static gsize table_size(WkSurface *self) { return PAGE_ALIGNED(sizeof(guint64) * self->columns * self->rows); }
static gsize picture_size(WkSurface *self) { return (gsize)self->width * self->height * 4; }
static gsize slot_offset(WkSurface *self, guint slot) {
  return PAGE_ALIGNED(sizeof(Header)) + slot * (table_size(self) + PAGE_ALIGNED(picture_size(self)));
}
static guint64 *versions_of(WkSurface *self, guint slot) {
  return (guint64 *)((guint8 *)self->header + slot_offset(self, slot));
}
static guint8 *pixels_of(WkSurface *self, guint slot) { return (guint8 *)versions_of(self, slot) + table_size(self); }

static GstVideoInfo video_info(WkSurface *self) {
  GstVideoInfo info;
  gst_video_info_set_format(&info, GST_VIDEO_FORMAT_I420, self->width, self->height);
  gst_video_colorimetry_from_string(&info.colorimetry, GST_VIDEO_COLORIMETRY_BT709);
  info.chroma_site = GST_VIDEO_CHROMA_SITE_MPEG2;
  return info;
}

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
    for (guint slot = 0; slot < SLOTS; slot++) self->header->slots[slot].holds = 0;
  GstVideoInfo info = video_info(self);
  self->video = self->header->video && info.size <= picture_size(self);
  self->caps = self->video ? gst_video_info_to_caps(&info)
                           : gst_caps_new_simple("video/x-raw", "format", G_TYPE_STRING, "BGRA", "width", G_TYPE_INT,
                                                 self->width, "height", G_TYPE_INT, self->height, WK_PREMULTIPLIED,
                                                 G_TYPE_BOOLEAN, TRUE, NULL);
  return self;
}

/* The slot with the newest picture that is due at `instant`, and its version, which is 0 if there is none. */
static guint newest_slot(WkSurface *self, gint64 instant, guint64 *version) {
  guint newest = 0;
  *version = 0;
  for (guint slot = 0; slot < SLOTS; slot++) {
    guint64 held = self->header->slots[slot].version;
    if (held > *version && self->header->slots[slot].due <= instant) newest = slot, *version = held;
  }
  return newest;
}

/* Takes a slot whose picture has had its turn. The reader counts its hold first and then checks the version, and this
 * does the reverse, so one of them always notices the other. */
static guint take_slot(WkSurface *self, guint latest, guint64 latest_version) {
  guint64 showing;
  newest_slot(self, MAX(self->header->last_asked, wk_now() - KEPT_FOR), &showing);
  /* If none has, a picture that is still waiting must go. */
  for (guint64 *limit = (guint64[]){showing, latest_version}, *end = limit + 2; limit < end; limit++)
    for (guint index = 0; index < SLOTS; index++) {
      Slot *slot = &self->header->slots[index];
      if (slot->version >= MAX(*limit, 1) || slot->holds > 0) continue;
      slot->version = 0;
      if (slot->holds <= 0) return index;
    }
  /* The reader is stuck, and a torn picture is better than a page that stops. */
  return (latest + 1) % SLOTS;
}

/* Marks the tiles of a band that differ from `known`. It reads whole rows, in the order of memory. */
static gboolean find_changes(WkSurface *self, const guint8 *fresh, gint stride, gint rows, const guint8 *known,
                             guint64 *versions, guint64 version) {
  static const guint32 transparent[WK_TILE_WIDTH];
  gboolean changed = FALSE;
  for (gint y = 0; y < rows; y++, fresh += stride, known += self->width * 4)
    for (gint column = 0, x = 0; column < self->columns; column++, x += WK_TILE_WIDTH) {
      if (versions[column] == version) continue;
      /* Reading shared memory that was never written would allocate it. */
      gconstpointer before = versions[column] ? (gconstpointer)(known + x * 4) : transparent;
      if (memcmp(fresh + x * 4, before, MIN(WK_TILE_WIDTH, self->width - x) * 4))
        versions[column] = version, changed = TRUE;
    }
  return changed;
}

/* Copies the tiles of a band whose `wanted` version is not the one that is `held`. */
static void copy_tiles(WkSurface *self, guint8 *to, const guint8 *from, gint stride, gint rows, guint64 *held,
                       const guint64 *wanted) {
  for (gint first = 0, end; first < self->columns; first = end + 1) {
    for (end = first; end < self->columns && held[end] != wanted[end]; end++) held[end] = wanted[end];
    gint left = first * WK_TILE_WIDTH * 4, right = MIN(end * WK_TILE_WIDTH, self->width) * 4;
    for (gint y = 0; y < rows && left < right; y++)
      memcpy(to + (gsize)y * self->width * 4 + left, from + (gsize)y * stride + left, right - left);
  }
}

WkWritten wk_surface_write(WkSurface *self, const WkRows *picture, gint64 due) {
  guint64 published, version = ++self->header->last_version;
  guint latest = newest_slot(self, G_MAXINT64, &published), slot = take_slot(self, latest, published);
  g_autofree guint64 *versions =
      published ? g_memdup2(versions_of(self, latest), table_size(self)) : g_malloc0(table_size(self));
  gsize band_size = (gsize)WK_TILE_HEIGHT * self->width * 4;
  gboolean changed = !published;
  /* Each band is compared and copied while it is in the processor's cache. */
  for (gint band = 0, y = 0, tile = 0; band < self->rows; band++, y += WK_TILE_HEIGHT, tile += self->columns) {
    gint rows = MIN(WK_TILE_HEIGHT, self->height - y);
    if (published && (y + rows <= picture->first || y >= picture->end)) continue;
    const guint8 *fresh = picture->read(picture->source, y, rows);
    if (!fresh) return WK_UNREADABLE;
    if (!find_changes(self, fresh, picture->stride, rows, pixels_of(self, latest) + band * band_size, versions + tile,
                      version))
      continue;
    copy_tiles(self, pixels_of(self, slot) + band * band_size, fresh, picture->stride, rows,
               versions_of(self, slot) + tile, versions + tile);
    changed = TRUE;
  }
  Slot *slots = self->header->slots;
  if (!changed) {
    slots[latest].due = MIN(slots[latest].due, due);
    return WK_SAME;
  }
  /* The slot holds an older picture, and catches up on the other bands from the latest. */
  for (gint band = 0, y = 0, tile = 0; band < self->rows; band++, y += WK_TILE_HEIGHT, tile += self->columns)
    copy_tiles(self, pixels_of(self, slot) + band * band_size, pixels_of(self, latest) + band * band_size,
               self->width * 4, MIN(WK_TILE_HEIGHT, self->height - y), versions_of(self, slot) + tile, versions + tile);
  slots[slot].due = due;
  slots[slot].version = version;
  return WK_CHANGED;
}

void wk_surface_hold_video(WkSurface *self) { self->header->video = TRUE; }
void wk_surface_promise(WkSurface *self, gint64 due) { self->header->promised = due; }

void wk_surface_write_video(WkSurface *self, const GstVideoFrame *picture, gint64 due) {
  guint64 published;
  guint latest = newest_slot(self, G_MAXINT64, &published), slot = take_slot(self, latest, published);
  GstVideoFrame copy = {.info = video_info(self)};
  for (gint plane = 0; plane < 3; plane++) copy.data[plane] = pixels_of(self, slot) + copy.info.offset[plane];
  gst_video_frame_copy(&copy, picture);
  self->header->slots[slot].due = due;
  self->header->slots[slot].version = ++self->header->last_version;
}

/* Gives a steady writer a moment to move `mark` past `needed`, as after a stall of the whole machine. One that stays
 * away is not waited for again until it has moved. */
static void await_writer(WkSurface *self, _Atomic gint64 *mark, gint64 needed, gint64 instant, gint64 *given_up) {
  if (!self->header->promised || *mark == *given_up) return;
  for (gint64 deadline = MIN(wk_now() + PATIENCE, instant + MOST_HELD_UP); *mark <= needed; g_usleep(1000))
    if (wk_now() >= deadline) {
      *given_up = *mark;
      return;
    }
}

void wk_surface_read_sound(WkSurface *self, gint64 instant, float *samples, gint count) {
  WkRing *ring = &self->header->sound;
  gint64 position = wk_samples(instant);
  /* Rounding must not skip or repeat a sample. */
  if (ABS(position - self->heard) <= 2) position = self->heard;
  self->heard = position + count;
  await_writer(self, &ring->end, self->heard + CLEAR_OF_END, instant, &self->sound_given_up);
  wk_ring_read(ring, position, samples, count);
}

static void give_back(gpointer data) {
  Hold *hold = data;
  hold->surface->header->slots[hold->slot].holds--;
  wk_surface_unref(hold->surface);
  g_free(hold);
}

/* Holds the newest picture that is due, unless it has been read already. */
static gboolean hold_newest(WkSurface *self, gint64 instant, guint *index) {
  /* The writer may take the slot before it is held. There is then a newer picture. */
  for (guint attempt = 0; attempt < SLOTS; attempt++) {
    guint64 version;
    Slot *slot = &self->header->slots[ *index = newest_slot(self, instant, &version)];
    if (version <= self->last_read) return FALSE;
    slot->holds++;
    if (slot->version == version) return self->last_read = version, TRUE;
    slot->holds--;
  }
  return FALSE;
}

GstSample *wk_surface_read(WkSurface *self, gint64 instant) {
  guint slot;
  await_writer(self, &self->header->promised, instant, instant, &self->picture_given_up);
  /* Any picture is better than none. */
  if (!hold_newest(self, instant, &slot) && (self->last_read || !hold_newest(self, G_MAXINT64, &slot))) return NULL;
  self->header->last_asked = instant;

  Hold *hold = g_new(Hold, 1);
  *hold = (Hold){{self->id, versions_of(self, slot)}, wk_surface_ref(self), slot};
  gsize size = self->video ? video_info(self).size : picture_size(self);
  g_autoptr(GstBuffer) buffer =
      gst_buffer_new_wrapped_full(GST_MEMORY_FLAG_READONLY, pixels_of(self, slot), size, 0, size, hold, give_back);
  if (!self->video)
    gst_mini_object_set_qdata(GST_MINI_OBJECT(gst_buffer_peek_memory(buffer, 0)), tiles_quark(), &hold->tiles, NULL);
  return gst_sample_new(buffer, self->caps, NULL, NULL);
}

gboolean wk_surface_is_opaque(WkSurface *self) {
  guint64 version;
  const guint8 *pixels = pixels_of(self, newest_slot(self, G_MAXINT64, &version));
  for (gsize alpha = 3; alpha < picture_size(self); alpha += 4)
    if (pixels[alpha] != 255) return FALSE;
  return TRUE;
}

const WkTiles *wk_buffer_tiles(GstBuffer *buffer) {
  if (gst_buffer_n_memory(buffer) != 1) return NULL;
  return gst_mini_object_get_qdata(GST_MINI_OBJECT(gst_buffer_peek_memory(buffer, 0)), tiles_quark());
}
