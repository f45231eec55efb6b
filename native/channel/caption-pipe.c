#include "caption-pipe.h"

#include <glib-unix.h>
#include <unistd.h>

#include "caption-log.h"

enum { FILE_HEADER = 13, TAG_HEADER = 11, TAG_TRAILER = 4, VIDEO_TAG = 9, AVC_HEADER = 5, SEI = 6, A53_HEAD = 10 };

struct WkCaptionPipe {
  gint descriptor;
  GByteArray *unread;
  gboolean past_header;
  /* FLV's 32 bits of milliseconds wrap. */
  gint64 milliseconds;
};

WkCaptionPipe *wk_caption_pipe_new(gint descriptor) {
  g_unix_set_fd_nonblocking(descriptor, TRUE, NULL);
  return g_memdup2(&(WkCaptionPipe){descriptor, g_byte_array_new(), FALSE, 0}, sizeof(WkCaptionPipe));
}

void wk_caption_pipe_free(WkCaptionPipe *self) {
  close(self->descriptor);
  g_byte_array_unref(self->unread);
  g_free(self);
}

/* x264 gives each message a unit of its own, which ends with two bytes of markers. The message's own count is no
 * guide, since ffmpeg lets it overflow. */
static void take_from_unit(guint8 *unit, gsize size, GByteArray *triplets) {
  gsize kept = 0;
  for (gsize at = 0, zeros = 0; at < size; at++) {
    gboolean is_escape = zeros >= 2 && unit[at] == 3;
    zeros = unit[at] ? 0 : zeros + 1;
    if (!is_escape) unit[kept++] = unit[at];
  }
  const guint8 *message = wk_find_a53(unit, kept);
  gssize length = message ? unit + kept - message - A53_HEAD - 2 : 0;
  if (length > 0) g_byte_array_append(triplets, message + A53_HEAD, length - length % WK_TRIPLET);
}

static void take_from_frame(guint8 *frame, gsize size, GByteArray *triplets) {
  for (gsize at = AVC_HEADER, length; at + 5 <= size; at += 4 + length) {
    length = MIN(GST_READ_UINT32_BE(frame + at), size - at - 4);
    if ((frame[at + 4] & 31) == SEI) take_from_unit(frame + at + 4, length, triplets);
  }
}

static gboolean take_tag(WkCaptionPipe *self, gint64 before, GByteArray *triplets) {
  gsize start = self->past_header ? 0 : FILE_HEADER;
  if (self->unread->len < start + TAG_HEADER) return FALSE;
  guint8 *tag = self->unread->data + start;
  gsize size = GST_READ_UINT24_BE(tag + 1), end = start + TAG_HEADER + size + TAG_TRAILER;
  guint32 stamp = GST_READ_UINT24_BE(tag + 4) | (guint32)tag[7] << 24;
  /* ffmpeg writes 31 of the bits. */
  gint64 milliseconds = self->milliseconds + (gint32)((stamp - (guint32)self->milliseconds) << 1) / 2;
  if (self->unread->len < end || milliseconds * GST_MSECOND >= before) return FALSE;
  if (tag[0] == VIDEO_TAG) take_from_frame(tag + TAG_HEADER, size, triplets);
  g_byte_array_remove_range(self->unread, 0, end);
  self->past_header = TRUE, self->milliseconds = milliseconds;
  return TRUE;
}

GstBuffer *wk_caption_pipe_attach(WkCaptionPipe *self, GstBuffer *picture, gint64 time) {
  guint8 chunk[4096];
  for (gssize count; (count = read(self->descriptor, chunk, sizeof chunk)) > 0;)
    g_byte_array_append(self->unread, chunk, count);
  g_autoptr(GByteArray) triplets = g_byte_array_new();
  while (take_tag(self, time, triplets)) continue;
  if (!triplets->len && !gst_buffer_get_video_caption_meta(picture)) return picture;
  picture = wk_writable_picture(picture);
  GstVideoCaptionMeta *former = gst_buffer_get_video_caption_meta(picture);
  if (former) gst_buffer_remove_meta(picture, &former->meta);
  if (triplets->len)
    gst_buffer_add_video_caption_meta(picture, GST_VIDEO_CAPTION_TYPE_CEA708_RAW, triplets->data, triplets->len);
  return picture;
}
