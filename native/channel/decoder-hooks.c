/* Attends to the video decoders that a bin plugs by itself. src/gst/decoders.ts says what is posted. */
#include "../shared/webkeyer.h"

static gboolean is_chip(GstElement *element) {
  const gchar *classes = gst_element_get_metadata(element, GST_ELEMENT_METADATA_KLASS);
  return classes && strstr(classes, "Hardware");
}

static GstPadProbeReturn report(GstPad *pad, GstPadProbeInfo *info, gpointer name) {
  g_autoptr(GstElement) decoder = gst_pad_get_parent_element(pad);
  /* A live stream that is joined between keyframes owes no picture yet. */
  if (GST_PAD_IS_SINK(pad) && GST_BUFFER_FLAG_IS_SET(info->data, GST_BUFFER_FLAG_DELTA_UNIT)) return GST_PAD_PROBE_OK;
  if (decoder)
    wk_post(decoder,
            gst_structure_new(name, "factory", G_TYPE_STRING, GST_OBJECT_NAME(gst_element_get_factory(decoder)), "chip",
                              G_TYPE_BOOLEAN, is_chip(decoder), NULL));
  return GST_PAD_PROBE_REMOVE;
}

/* A chip chooses its memory by these queries before its pad is linked, and takes silence for "anything will do". It is
 * given the same answers afterwards, since not every one can choose again. */
static GstPadProbeReturn answer(GstPad *pad, GstPadProbeInfo *info, gpointer memory) {
  GstCaps *filter;
  switch (GST_QUERY_TYPE(info->data)) {
    case GST_QUERY_CAPS: {
      gst_query_parse_caps(info->data, &filter);
      g_autoptr(GstCaps) caps =
          filter ? gst_caps_intersect_full(memory, filter, GST_CAPS_INTERSECT_FIRST) : gst_caps_ref(memory);
      gst_query_set_caps_result(info->data, caps);
      return GST_PAD_PROBE_HANDLED;
    }
    case GST_QUERY_ALLOCATION:
      /* With no pool on offer, a V4L2 decoder copies when the feed holds most of its few buffers. */
      gst_query_add_allocation_meta(info->data, GST_VIDEO_META_API_TYPE, NULL);
      return GST_PAD_PROBE_HANDLED;
    default: return GST_PAD_PROBE_OK;
  }
}

/* Both `decodebin` and `decodebin3` then go on to the next decoder. Ranks would pass the chip over for every clip. */
static GstPadProbeReturn refuse_caps(GstPad *pad, GstPadProbeInfo *info, gpointer unused) {
  if (GST_QUERY_TYPE(info->data) != GST_QUERY_ACCEPT_CAPS) return GST_PAD_PROBE_OK;
  gst_query_set_accept_caps_result(info->data, FALSE);
  return GST_PAD_PROBE_HANDLED;
}

static void attend(GstBin *top, GstBin *parent, GstElement *element, GstCaps *memory) {
  if (!GST_IS_VIDEO_DECODER(element) || !gst_element_get_factory(element)) return;
  GstPad *sink = GST_VIDEO_DECODER_SINK_PAD(element), *source = GST_VIDEO_DECODER_SRC_PAD(element);
  GstPadProbeType queries = GST_PAD_PROBE_TYPE_QUERY_DOWNSTREAM | GST_PAD_PROBE_TYPE_PUSH;
  gst_pad_add_probe(sink, GST_PAD_PROBE_TYPE_BUFFER, report, "wk-decoding", NULL);
  if (!is_chip(element)) return;
  if (gst_caps_is_empty(memory)) gst_pad_add_probe(sink, queries, refuse_caps, NULL, NULL);
  gst_pad_add_probe(source, queries, answer, gst_caps_ref(memory), (GDestroyNotify)gst_caps_unref);
  gst_pad_add_probe(source, GST_PAD_PROBE_TYPE_BUFFER, report, "wk-decoded", NULL);
}

void wk_attend_decoders(GstBin *bin, const char *memory) {
  g_signal_connect_data(bin, "deep-element-added", G_CALLBACK(attend), gst_caps_from_string(memory),
                        (GClosureNotify)(GCallback)gst_caps_unref, 0);
}
