/* Copies the captions of one layer into the programme's log. */
#include <gst/video/gstvideoaggregator.h>

#include "caption-log.h"

typedef struct {
  WkCaptionMark reader, writer;
  /* For each type of triplet, whether the present source may have left something on the screen. */
  gboolean used[4];
  const WkCaptionMark *chosen;
  gint64 chosen_area;
} Mix;

/* The pads come from the bottom up, so of two as large the upper one wins. */
static gboolean consider_layer(GstElement *mixer, GstPad *pad, gpointer data) {
  Mix *mix = data;
  GstBuffer *picture = gst_video_aggregator_pad_get_current_buffer(GST_VIDEO_AGGREGATOR_PAD(pad));
  const WkCaptionMark *mark = picture ? wk_captions_of(picture) : NULL;
  gdouble alpha;
  gint width, height;
  if (!mark) return TRUE;
  g_object_get(pad, "alpha", &alpha, "width", &width, "height", &height, NULL);
  if (alpha > 0 && (gint64)width * height >= mix->chosen_area)
    mix->chosen = mark, mix->chosen_area = (gint64)width * height;
  return TRUE;
}

/* A caption stays on a viewer's screen until it is taken off, which a source that has gone cannot do. */
static void erase(Mix *mix) {
  /* Erase Displayed Memory for CC1 and CC3, and DeleteWindows for service 1. */
  static const guint8 first[] = {0xfc, 0x94, 0x2c}, third[] = {0xfd, 0x15, 0x2c};
  static const guint8 windows[] = {0xff, 0x02, 0x22, 0xfe, 0x8c, 0xff};
  if (mix->used[WK_FIELD_1]) wk_captions_write(&mix->writer, first, sizeof first);
  if (mix->used[WK_FIELD_2]) wk_captions_write(&mix->writer, third, sizeof third);
  if (mix->used[WK_DTV_START]) wk_captions_write(&mix->writer, windows, sizeof windows);
  memset(mix->used, 0, sizeof mix->used);
  wk_captions_forget(&mix->reader);
}

static GstPadProbeReturn mix_picture(GstPad *pad, GstPadProbeInfo *info, gpointer data) {
  Mix *mix = data;
  mix->chosen = NULL, mix->chosen_area = 0;
  gst_element_foreach_sink_pad(GST_PAD_PARENT(pad), consider_layer, mix);
  if (mix->reader.log && (!mix->chosen || mix->chosen->log != mix->reader.log)) erase(mix);
  if (mix->chosen) {
    g_autoptr(GByteArray) triplets = g_byte_array_new();
    wk_captions_read(&mix->reader, mix->chosen, triplets);
    for (guint at = 0; at < triplets->len; at += WK_TRIPLET)
      mix->used[wk_triplet_type(triplets->data + at)] |= !wk_triplet_is_idle(triplets->data + at);
    wk_captions_write(&mix->writer, triplets->data, triplets->len);
  }
  if (mix->writer.log) wk_captions_mark(&mix->writer, info->data = wk_writable_picture(info->data));
  return GST_PAD_PROBE_OK;
}

static void free_mix(gpointer mix) {
  wk_captions_forget(&((Mix *)mix)->reader);
  wk_captions_forget(&((Mix *)mix)->writer);
  g_free(mix);
}

/* The programme takes the captions of the largest picture on air that has any. */
void wk_mix_captions(GstElement *mixer) {
  g_autoptr(GstPad) pad = gst_element_get_static_pad(mixer, "src");
  gst_pad_add_probe(pad, GST_PAD_PROBE_TYPE_BUFFER, mix_picture, g_new0(Mix, 1), free_mix);
}
