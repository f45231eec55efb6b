/* wkndisink: an NDI sender. It sends what reaches its `video` and `audio` pads at once, with the running time after
 * `epoch` as its timecode. GBRA goes with its straight alpha. */
#include "conversion.h"
#include "ndi.h"

G_DECLARE_FINAL_TYPE(WkNdiSink, wk_ndi_sink, WK, NDI_SINK, GstElement)

struct _WkNdiSink {
  GstElement parent;
  gchar *sender_name;
  gint64 epoch;
  gpointer sender, packed;
  GstVideoInfo info;
  gint ended;
};

G_DEFINE_TYPE(WkNdiSink, wk_ndi_sink, GST_TYPE_ELEMENT)

static gint64 timecode_of(WkNdiSink *self, GstBuffer *buffer) {
  return (self->epoch + GST_BUFFER_PTS(buffer)) / NDI_TICK;
}

/* NDI wants the planes back to back, with chroma lines of half the length. */
static void pack_i420(const GstVideoFrame *frame, guint8 *to) {
  for (gint plane = 0; plane < 3; plane++)
    for (gint y = 0, width = GST_VIDEO_FRAME_COMP_WIDTH(frame, plane); y < GST_VIDEO_FRAME_COMP_HEIGHT(frame, plane);
         y++, to += width)
      memcpy(to, (guint8 *)frame->data[plane] + (gsize)y * frame->info.stride[plane], width);
}

static GstFlowReturn send_picture(GstPad *pad, GstObject *parent, GstBuffer *taken) {
  WkNdiSink *self = WK_NDI_SINK(parent);
  g_autoptr(GstBuffer) buffer = taken;
  const GstVideoInfo *info = &self->info;
  GstVideoFrame frame;
  if (wk_ndi.send_get_no_connections(self->sender, 0) == 0) return GST_FLOW_OK;
  if (!gst_video_frame_map(&frame, info, buffer, GST_MAP_READ)) return GST_FLOW_ERROR;
  gboolean alpha = GST_VIDEO_INFO_HAS_ALPHA(info);
  if (!self->packed) self->packed = g_malloc((gsize)info->width * info->height * 4);
  alpha ? wk_interleave_gbra(&frame, self->packed) : pack_i420(&frame, self->packed);
  gst_video_frame_unmap(&frame);
  wk_ndi.send_send_video_v2(self->sender, &(NdiVideo){.width = info->width,
                                                      .height = info->height,
                                                      .fourcc = GST_STR_FOURCC((alpha ? "BGRA" : "I420")),
                                                      .fps_n = info->fps_n,
                                                      .fps_d = info->fps_d,
                                                      .aspect = (float)info->width / info->height,
                                                      .scan = NDI_PROGRESSIVE,
                                                      .timecode = timecode_of(self, buffer),
                                                      .data = self->packed,
                                                      .stride = info->width * (alpha ? 4 : 1)});
  return GST_FLOW_OK;
}

static GstFlowReturn send_sound(GstPad *pad, GstObject *parent, GstBuffer *taken) {
  WkNdiSink *self = WK_NDI_SINK(parent);
  g_autoptr(GstBuffer) buffer = taken;
  GstMapInfo map;
  if (!gst_buffer_map(buffer, &map, GST_MAP_READ)) return GST_FLOW_ERROR;
  gint count = map.size / WK_SAMPLE_BYTES;
  g_autofree float *planes = g_malloc(map.size);
  for (gint i = 0; i < 2 * count; i++) planes[i % 2 * count + i / 2] = ((const float *)map.data)[i];
  gst_buffer_unmap(buffer, &map);
  wk_ndi.send_send_audio_v2(self->sender, &(NdiAudio){.rate = WK_RATE,
                                                      .channels = 2,
                                                      .samples = count,
                                                      .timecode = timecode_of(self, buffer),
                                                      .data = planes,
                                                      .stride = count * sizeof(float)});
  return GST_FLOW_OK;
}

static gboolean event(GstPad *pad, GstObject *parent, GstEvent *taken) {
  WkNdiSink *self = WK_NDI_SINK(parent);
  g_autoptr(GstEvent) event = taken;
  GstCaps *caps;
  if (GST_EVENT_TYPE(event) == GST_EVENT_EOS && g_atomic_int_add(&self->ended, 1) == 1)
    gst_element_post_message(GST_ELEMENT(self), gst_message_new_eos(parent));
  if (GST_EVENT_TYPE(event) != GST_EVENT_CAPS || GST_PAD_CHAINFUNC(pad) != send_picture) return TRUE;
  gst_event_parse_caps(event, &caps);
  g_clear_pointer(&self->packed, g_free);
  return gst_video_info_from_caps(&self->info, caps);
}

static GstStateChangeReturn change_state(GstElement *element, GstStateChange change) {
  WkNdiSink *self = WK_NDI_SINK(element);
  if (change == GST_STATE_CHANGE_NULL_TO_READY &&
      !(self->sender = wk_ndi.send_create(&(NdiSenderSettings){.name = self->sender_name}))) {
    GST_ELEMENT_ERROR(self, RESOURCE, BUSY, ("another sender on this machine has that name"), (NULL));
    return GST_STATE_CHANGE_FAILURE;
  }
  if (change == GST_STATE_CHANGE_READY_TO_NULL) g_clear_pointer(&self->sender, wk_ndi.send_destroy);
  return GST_ELEMENT_CLASS(wk_ndi_sink_parent_class)->change_state(element, change);
}

static void finalize(GObject *object) {
  g_free(WK_NDI_SINK(object)->sender_name), g_free(WK_NDI_SINK(object)->packed);
  G_OBJECT_CLASS(wk_ndi_sink_parent_class)->finalize(object);
}

static void add_pad(WkNdiSink *self, const char *name, GstPadChainFunction chain) {
  GstPad *pad = gst_pad_new_from_template(gst_element_get_pad_template(GST_ELEMENT(self), name), name);
  gst_pad_set_chain_function(pad, chain);
  gst_pad_set_event_function(pad, event);
  gst_element_add_pad(GST_ELEMENT(self), pad);
}

static void wk_ndi_sink_init(WkNdiSink *self) {
  GST_OBJECT_FLAG_SET(self, GST_ELEMENT_FLAG_SINK);
  add_pad(self, "video", send_picture), add_pad(self, "audio", send_sound);
}

static void wk_ndi_sink_class_init(WkNdiSinkClass *klass) {
  wk_install_field(klass, offsetof(WkNdiSink, sender_name),
                   g_param_spec_string("sender-name", NULL, "Without the machine's", NULL, WK_PROPERTY));
  wk_install_field(
      klass, offsetof(WkNdiSink, epoch),
      g_param_spec_int64("epoch", NULL, "Nanoseconds since 1970 at time 0", 0, G_MAXINT64, 0, WK_PROPERTY));
  G_OBJECT_CLASS(klass)->finalize = finalize;
  GST_ELEMENT_CLASS(klass)->change_state = change_state;
  wk_add_pad_template(klass, "video", GST_PAD_SINK, GST_VIDEO_CAPS_MAKE("{ I420, GBRA }"));
  wk_add_pad_template(klass, "audio", GST_PAD_SINK, WK_AUDIO_CAPS);
  wk_describe(klass, "Sink/Network", "Sends picture and sound by NDI");
}
