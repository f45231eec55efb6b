/* Captions are a stream of bytes, of which none may be lost or repeated, while pictures are dropped and repeated all
 * the time. So the bytes go into a log, and each picture only carries a mark of how far the log had got. */
#pragma once

#include "../shared/webkeyer.h"

/* CEA-708's cc_data: a byte of flags, and two of data. It carries CEA-608's two fields as well. */
#define WK_TRIPLET 3
enum { WK_FIELD_1, WK_FIELD_2, WK_DTV_DATA, WK_DTV_START };
static inline guint wk_triplet_type(const guint8 *triplet) { return triplet[0] & 3; }
static inline gboolean wk_triplet_is_idle(const guint8 *triplet) {
  return wk_triplet_type(triplet) <= WK_FIELD_2 && !((triplet[1] | triplet[2]) & 0x7f);
}

/* What an SEI message of captions begins with (ATSC A/53). A count, a reserved byte and the triplets follow. */
#define WK_A53_HEAD 0xb5, 0x00, 0x31, 'G', 'A', '9', '4', 0x03

static inline const guint8 *wk_find_a53(const guint8 *data, gsize size) {
  static const guint8 head[] = {WK_A53_HEAD};
  for (gsize at = 0; at + sizeof head <= size; at++)
    if (memcmp(data + at, head, sizeof head) == 0) return data + at;
  return NULL;
}

typedef struct WkCaptionLog WkCaptionLog;

/* A picture's own triplets lie from `start` to `end`. */
typedef struct {
  WkCaptionLog *log;
  guint64 start, end;
} WkCaptionMark;

/* A writer is the mark of its next picture. Both calls make its log if it has none. */
void wk_captions_write(WkCaptionMark *writer, const guint8 *triplets, gsize size);
/* Marks a writable picture with what has been written since the last one. */
void wk_captions_mark(WkCaptionMark *writer, GstBuffer *picture);

const WkCaptionMark *wk_captions_of(GstBuffer *picture);
void wk_captions_copy(GstBuffer *to, GstBuffer *from);
/* A reader is the last mark that it read. Appends what lies between that and `mark`. */
void wk_captions_read(WkCaptionMark *reader, const WkCaptionMark *mark, GByteArray *triplets);
void wk_captions_forget(WkCaptionMark *mark);

/* Takes a picture, and gives one whose metas may be changed. A copy shares the memory, and keeps it from its pool. */
static inline GstBuffer *wk_writable_picture(GstBuffer *picture) {
  if (gst_buffer_is_writable(picture)) return picture;
  GstBuffer *copy = gst_buffer_copy(picture);
  if (picture->pool) gst_buffer_add_parent_buffer_meta(copy, picture);
  gst_buffer_unref(picture);
  return copy;
}
