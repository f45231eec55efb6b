/* Logs the captions that a decoder gives with its pictures. They go round the filters on the way to the feed, and are
 * matched to pictures again by time, since `deinterlace` repeats some and other filters lose them. */
#include "caption-log.h"

/* No filter holds a picture for this long, so the time stamps have gone back. */
#define LONGEST_DELAY GST_SECOND

typedef struct {
  /* Buffers of triplets, each with its picture's time stamp. */
  GAsyncQueue *waiting;
  WkCaptionMark writer;
} Source;

static GstPadProbeReturn take_captions(GstPad *pad, GstPadProbeInfo *info, gpointer waiting) {
  gpointer place = NULL;
  for (GstVideoCaptionMeta *meta;
       (meta = (gpointer)gst_buffer_iterate_meta_filtered(info->data, &place, GST_VIDEO_CAPTION_META_API_TYPE));) {
    if (meta->caption_type != GST_VIDEO_CAPTION_TYPE_CEA708_RAW) continue;
    GstBuffer *triplets = gst_buffer_new_memdup(meta->data, meta->size);
    GST_BUFFER_PTS(triplets) = GST_BUFFER_PTS(info->data);
    g_async_queue_push(waiting, triplets);
  }
  return GST_PAD_PROBE_OK;
}

static void log_until(Source *self, GstClockTime time) {
  GstMapInfo map;
  for (GstBuffer *triplets; (triplets = g_async_queue_try_pop(self->waiting)); gst_buffer_unref(triplets)) {
    GstClockTimeDiff ahead = GST_CLOCK_DIFF(time, GST_BUFFER_PTS(triplets));
    if (GST_CLOCK_TIME_IS_VALID(time) && ahead > GST_MSECOND && ahead < LONGEST_DELAY)
      return g_async_queue_push_front(self->waiting, triplets);
    if (!gst_buffer_map(triplets, &map, GST_MAP_READ)) continue;
    wk_captions_write(&self->writer, map.data, map.size);
    gst_buffer_unmap(triplets, &map);
  }
}

static GstPadProbeReturn mark_picture(GstPad *pad, GstPadProbeInfo *info, gpointer data) {
  Source *self = data;
  if (GST_IS_BUFFER(info->data)) {
    log_until(self, GST_BUFFER_PTS(info->data));
    if (self->writer.log) wk_captions_mark(&self->writer, info->data = wk_writable_picture(info->data));
  } else if (GST_EVENT_TYPE(info->data) == GST_EVENT_FLUSH_STOP) {
    for (GstBuffer *triplets; (triplets = g_async_queue_try_pop(self->waiting));) gst_buffer_unref(triplets);
  }
  return GST_PAD_PROBE_OK;
}

static void free_source(gpointer data) {
  g_async_queue_unref(((Source *)data)->waiting);
  wk_captions_forget(&((Source *)data)->writer);
  g_free(data);
}

/* `first` is the first filter before a feed's `sink`, or that sink itself. */
void wk_log_captions(GstElement *first, GstElement *sink) {
  g_autoptr(GstPad) in = gst_element_get_static_pad(first, "sink"), out = gst_element_get_static_pad(sink, "sink");
  Source *self = g_new0(Source, 1);
  self->waiting = g_async_queue_new_full((GDestroyNotify)gst_buffer_unref);
  gst_pad_add_probe(in, GST_PAD_PROBE_TYPE_BUFFER, take_captions, g_async_queue_ref(self->waiting),
                    (GDestroyNotify)g_async_queue_unref);
  gst_pad_add_probe(out, GST_PAD_PROBE_TYPE_BUFFER | GST_PAD_PROBE_TYPE_EVENT_FLUSH, mark_picture, self, free_source);
}
