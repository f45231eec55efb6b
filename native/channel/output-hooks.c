/* What stock encoders and sinks need done on their own threads. */
#include "../shared/webkeyer.h"

#include <gmodule.h>
#include <unistd.h>

static void probe(GstElement *element, const char *name, GstPadProbeType type, GstPadProbeCallback callback,
                  gpointer data) {
  g_autoptr(GstPad) pad = gst_element_get_static_pad(element, name);
  gst_pad_add_probe(pad, type, callback, data, NULL);
}

static GstPadProbeReturn tag_frame(GstPad *pad, GstPadProbeInfo *info, gpointer unused) {
  enum { PRIMARIES_TRANSFER_MATRIX = 22, BT709 = 1 };
  gst_buffer_memset(info->data = gst_buffer_make_writable(info->data), PRIMARIES_TRANSFER_MATRIX, BT709, 3);
  return GST_PAD_PROBE_OK;
}

/* gst-libav (1.22 to 1.26) leaves a ProRes frame's colours unspecified, and decoders then take them for BT.601. */
void wk_tag_prores(GstElement *encoder) { probe(encoder, "src", GST_PAD_PROBE_TYPE_BUFFER, tag_frame, NULL); }

static GstPadProbeReturn show_alpha_as_grey(GstPad *pad, GstPadProbeInfo *info, gpointer unused) {
  GstVideoInfo video;
  GstVideoFrame frame;
  g_autoptr(GstCaps) caps = gst_pad_get_current_caps(pad);
  info->data = gst_buffer_make_writable(info->data);
  if (!gst_video_info_from_caps(&video, caps) || !gst_video_frame_map(&frame, &video, info->data, GST_MAP_READWRITE))
    return GST_PAD_PROBE_DROP;
  memcpy(frame.data[0], frame.data[3], (gsize)frame.info.stride[0] * video.height);
  for (gint plane = 1; plane <= 2; plane++)
    memset(frame.data[plane], 128, (gsize)frame.info.stride[plane] * (video.height / 2));
  gst_video_frame_unmap(&frame);
  return GST_PAD_PROBE_OK;
}

typedef struct {
  GstElement *alpha, *color;
  GstBuffer *alpha_frame;
} Pair;

static GstPadProbeReturn keep_alpha(GstPad *pad, GstPadProbeInfo *info, gpointer data) {
  Pair *pair = data;
  gst_buffer_replace(&pair->alpha_frame, info->data);
  if (!GST_BUFFER_FLAG_IS_SET(info->data, GST_BUFFER_FLAG_DELTA_UNIT)) {
    g_autoptr(GstPad) color = gst_element_get_static_pad(pair->color, "src");
    GST_PAD_EVENTFUNC(color)(color, GST_OBJECT(pair->color),
                             gst_video_event_new_upstream_force_key_unit(GST_CLOCK_TIME_NONE, FALSE, 0));
  }
  return GST_PAD_PROBE_OK;
}

static GstPadProbeReturn append_alpha(GstPad *pad, GstPadProbeInfo *info, gpointer data) {
  Pair *pair = data;
  if (GST_IS_EVENT(info->data)) {
    if (!gst_video_event_is_force_key_unit(info->data)) return GST_PAD_PROBE_OK;
    g_autoptr(GstPad) alpha = gst_element_get_static_pad(pair->alpha, "src");
    gst_pad_send_event(alpha, gst_event_ref(info->data));
    return GST_PAD_PROBE_DROP;
  }
  GstBuffer *alpha = g_steal_pointer(&pair->alpha_frame), *color = gst_buffer_make_writable(info->data);
  guint32 size = GUINT32_TO_BE(alpha ? gst_buffer_get_size(alpha) : 0);
  if (!alpha || GST_BUFFER_FLAG_IS_SET(alpha, GST_BUFFER_FLAG_DELTA_UNIT))
    GST_BUFFER_FLAG_SET(color, GST_BUFFER_FLAG_DELTA_UNIT);
  info->data =
      gst_buffer_append(alpha ? gst_buffer_append(color, alpha) : color, gst_buffer_new_memdup(&size, sizeof size));
  return GST_PAD_PROBE_OK;
}

static void free_pair(gpointer pair) {
  gst_clear_buffer(&((Pair *)pair)->alpha_frame);
  g_free(pair);
}

/* `input` takes A420. Both encoders run on one thread, `alpha` first, and hold no frame back. Each frame that leaves
 * `color` is then followed by its alpha frame and by that one's size, and keyframes fall on both together. */
void wk_join_alpha(GstElement *input, GstElement *alpha, GstElement *color) {
  Pair *pair = g_memdup2(&(Pair){alpha, color, NULL}, sizeof(Pair));
  g_object_set_data_full(G_OBJECT(color), "wk-pair", pair, free_pair);
  probe(input, "sink", GST_PAD_PROBE_TYPE_BUFFER, show_alpha_as_grey, NULL);
  probe(alpha, "src", GST_PAD_PROBE_TYPE_BUFFER, keep_alpha, pair);
  probe(color, "src", GST_PAD_PROBE_TYPE_BUFFER | GST_PAD_PROBE_TYPE_EVENT_UPSTREAM, append_alpha, pair);
}

static GstPadProbeReturn merge_list(GstPad *pad, GstPadProbeInfo *info, gpointer unused) {
  GstBufferList *list = info->data;
  GstBuffer *merged = gst_buffer_new_and_alloc(gst_buffer_list_calculate_size(list));
  GstMapInfo map;
  gst_buffer_map(merged, &map, GST_MAP_WRITE);
  for (gsize i = 0, offset = 0; i < gst_buffer_list_length(list); i++)
    offset += gst_buffer_extract(gst_buffer_list_get(list, i), 0, map.data + offset, map.size - offset);
  gst_buffer_unmap(merged, &map);
  gst_buffer_list_unref(list);
  GST_PAD_PROBE_INFO_FLOW_RETURN(info) = gst_pad_push(pad, merged);
  return GST_PAD_PROBE_HANDLED;
}

/* mpegtsmux gives a buffer for every 188 bytes, which is too many for JavaScript. They then come as one a frame. */
void wk_merge_lists(GstElement *muxer) { probe(muxer, "src", GST_PAD_PROBE_TYPE_BUFFER_LIST, merge_list, NULL); }

static int ignore(void) { return 0; }

static int never_return(void) {
  while (pause()) continue;
  return 0;
}

/* Xlib ends the process on any error. When the server has gone it does so even after a handler, if that returns. */
void wk_survive_x_errors(void) {
  GModule *xlib = g_module_open("libX11.so.6", G_MODULE_BIND_LAZY | G_MODULE_BIND_LOCAL);
  void (*set_handler)(int (*)(void));
  if (xlib && g_module_symbol(xlib, "XSetErrorHandler", (gpointer *)&set_handler)) set_handler(ignore);
  if (xlib && g_module_symbol(xlib, "XSetIOErrorHandler", (gpointer *)&set_handler)) set_handler(never_return);
}
