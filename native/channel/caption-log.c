#include "caption-log.h"

/* Triplets: several seconds of the densest captions, so more than any queue of pictures holds. */
#define KEPT 4096
/* A reader that has missed more, about two seconds of them, goes on from the present picture. */
#define MOST_MISSED 256
/* A new reader still takes what the first few pictures had, which may have been dropped. */
#define JUST_BEGUN 32

struct WkCaptionLog {
  GMutex lock;
  guint64 end;
  guint8 triplets[KEPT][WK_TRIPLET];
};

typedef struct {
  GstMeta parent;
  WkCaptionMark mark;
} Meta;

static void clear_log(gpointer log) { g_mutex_clear(&((WkCaptionLog *)log)->lock); }

void wk_captions_forget(WkCaptionMark *mark) {
  if (mark->log) g_atomic_rc_box_release_full(mark->log, clear_log);
  *mark = (WkCaptionMark){0};
}

static void assign(WkCaptionMark *to, const WkCaptionMark *from) {
  g_atomic_rc_box_acquire(from->log);
  wk_captions_forget(to);
  *to = *from;
}

static gboolean init_meta(GstMeta *meta, gpointer unused, GstBuffer *buffer) {
  ((Meta *)meta)->mark = (WkCaptionMark){0};
  return TRUE;
}

static void free_meta(GstMeta *meta, GstBuffer *buffer) { wk_captions_forget(&((Meta *)meta)->mark); }

static gboolean copy_meta(GstBuffer *to, GstMeta *meta, GstBuffer *from, GQuark how, gpointer unused) {
  GstMeta *copy = gst_buffer_get_meta(to, meta->info->api);
  assign(&((Meta *)(copy ? copy : gst_buffer_add_meta(to, meta->info, NULL)))->mark, &((Meta *)meta)->mark);
  return TRUE;
}

/* Having no tags, it passes through every filter. */
static const GstMetaInfo *meta_info(void) {
  static const GstMetaInfo *info;
  static const gchar *no_tags[] = {NULL};
  if (g_once_init_enter(&info))
    g_once_init_leave(&info, gst_meta_register(gst_meta_api_type_register("WkCaptionMetaAPI", no_tags), "WkCaptionMeta",
                                               sizeof(Meta), init_meta, free_meta, copy_meta));
  return info;
}

void wk_captions_write(WkCaptionMark *writer, const guint8 *triplets, gsize size) {
  enum { VALID = 4 };
  WkCaptionLog *log = writer->log = writer->log ? writer->log : g_atomic_rc_box_new0(WkCaptionLog);
  g_autoptr(GMutexLocker) locker G_GNUC_UNUSED = g_mutex_locker_new(&log->lock);
  for (gsize at = 0; at + WK_TRIPLET <= size; at += WK_TRIPLET)
    if (triplets[at] & VALID) memcpy(log->triplets[log->end++ % KEPT], triplets + at, WK_TRIPLET);
  writer->end = log->end;
}

void wk_captions_mark(WkCaptionMark *writer, GstBuffer *picture) {
  wk_captions_write(writer, NULL, 0);
  copy_meta(picture, &(Meta){{.info = meta_info()}, *writer}.parent, NULL, 0, NULL);
  writer->start = writer->end;
}

const WkCaptionMark *wk_captions_of(GstBuffer *picture) {
  Meta *meta = (Meta *)gst_buffer_get_meta(picture, meta_info()->api);
  return meta ? &meta->mark : NULL;
}

void wk_captions_copy(GstBuffer *to, GstBuffer *from) {
  GstMeta *meta = gst_buffer_get_meta(from, meta_info()->api);
  if (meta) copy_meta(to, meta, from, 0, NULL);
}

void wk_captions_read(WkCaptionMark *reader, const WkCaptionMark *mark, GByteArray *triplets) {
  gboolean follows = reader->log == mark->log && reader->end + MOST_MISSED >= mark->start;
  guint64 from = follows ? reader->end : mark->start <= JUST_BEGUN ? 0 : mark->start;
  assign(reader, mark);
  g_autoptr(GMutexLocker) locker G_GNUC_UNUSED = g_mutex_locker_new(&mark->log->lock);
  for (guint64 at = from; at < mark->end; at++)
    if (at + KEPT >= mark->log->end) g_byte_array_append(triplets, mark->log->triplets[at % KEPT], WK_TRIPLET);
}
