/* wkweave: makes one interlaced picture of each two that it gets, top field first. The top field is always an even
 * frame of the channel, so that all of a channel's outputs pair the same frames. */
#include "caption-log.h"

#define CAPS GST_VIDEO_CAPS_MAKE("I420")

G_DECLARE_FINAL_TYPE(WkWeave, wk_weave, WK, WEAVE, GstElement)

struct _WkWeave {
  GstElement parent;
  GstPad *source;
  GstVideoInfo fields;
  GstBufferPool *pool;
  GstBuffer *top;
};

G_DEFINE_TYPE(WkWeave, wk_weave, GST_TYPE_ELEMENT)

static gint64 frame_number(WkWeave *self, GstBuffer *buffer) {
  return gst_util_uint64_scale_round(GST_BUFFER_PTS(buffer), self->fields.fps_n, GST_SECOND * self->fields.fps_d);
}

/* In 4:2:0, the rows of chroma alternate between the fields as those of luma do, and lie where a whole frame's lie. */
static gboolean copy_field(WkWeave *self, GstVideoFrame *woven, GstBuffer *buffer, gint first_row) {
  GstVideoFrame field;
  if (!gst_video_frame_map(&field, &self->fields, buffer, GST_MAP_READ)) return FALSE;
  for (gint plane = 0; plane < 3; plane++)
    for (gsize row = first_row; row < (gsize)GST_VIDEO_FRAME_COMP_HEIGHT(woven, plane); row += 2)
      memcpy((guint8 *)woven->data[plane] + row * woven->info.stride[plane],
             (guint8 *)field.data[plane] + row * field.info.stride[plane], GST_VIDEO_FRAME_COMP_WIDTH(woven, plane));
  gst_video_frame_unmap(&field);
  return TRUE;
}

/* Without a `bottom`, which was dropped or never came, the top field's frame gives both. */
static GstFlowReturn send_pair(WkWeave *self, GstBuffer *bottom) {
  g_autoptr(GstBuffer) top = g_steal_pointer(&self->top), buffer = NULL;
  GstVideoFrame woven;
  if (!top) return GST_FLOW_OK;
  GstFlowReturn flow = gst_buffer_pool_acquire_buffer(self->pool, &buffer, NULL);
  if (flow != GST_FLOW_OK) return flow;
  GST_BUFFER_PTS(buffer) = GST_BUFFER_PTS(top);
  GST_BUFFER_DURATION(buffer) = gst_util_uint64_scale(2 * GST_SECOND, self->fields.fps_d, self->fields.fps_n);
  GST_BUFFER_FLAG_SET(buffer, GST_VIDEO_BUFFER_FLAG_INTERLACED | GST_VIDEO_BUFFER_FLAG_TFF);
  /* The later frame has the mark that covers the captions of both. */
  wk_captions_copy(buffer, bottom ? bottom : top);
  if (!gst_video_frame_map(&woven, &self->fields, buffer, GST_MAP_WRITE)) return GST_FLOW_ERROR;
  gboolean copied = copy_field(self, &woven, top, 0) && copy_field(self, &woven, bottom ? bottom : top, 1);
  gst_video_frame_unmap(&woven);
  return copied ? gst_pad_push(self->source, g_steal_pointer(&buffer)) : GST_FLOW_ERROR;
}

static GstFlowReturn chain(GstPad *pad, GstObject *parent, GstBuffer *taken) {
  WkWeave *self = WK_WEAVE(parent);
  g_autoptr(GstBuffer) buffer = taken;
  if (!self->pool) return GST_FLOW_NOT_NEGOTIATED;
  gint64 number = frame_number(self, buffer);
  GstFlowReturn flow = send_pair(self, self->top && frame_number(self, self->top) == number - 1 ? buffer : NULL);
  if (number % 2 == 0) self->top = g_steal_pointer(&buffer);
  return flow;
}

static void drop_pool(WkWeave *self) {
  if (self->pool) gst_buffer_pool_set_active(self->pool, FALSE);
  gst_clear_object(&self->pool);
}

static gboolean take_caps(WkWeave *self, GstCaps *caps) {
  gint num, den;
  drop_pool(self);
  if (!gst_video_info_from_caps(&self->fields, caps)) return FALSE;
  gst_util_fraction_multiply(self->fields.fps_n, self->fields.fps_d, 1, 2, &num, &den);
  g_autoptr(GstCaps) woven = gst_caps_copy(caps);
  gst_caps_set_simple(woven, "framerate", GST_TYPE_FRACTION, num, den, "interlace-mode", G_TYPE_STRING, "interleaved",
                      "field-order", G_TYPE_STRING, "top-field-first", NULL);
  self->pool = gst_video_buffer_pool_new();
  GstStructure *config = gst_buffer_pool_get_config(self->pool);
  gst_buffer_pool_config_set_params(config, caps, self->fields.size, 0, 0);
  return gst_buffer_pool_set_config(self->pool, config) && gst_buffer_pool_set_active(self->pool, TRUE) &&
         gst_pad_push_event(self->source, gst_event_new_caps(woven));
}

static gboolean event(GstPad *pad, GstObject *parent, GstEvent *taken) {
  g_autoptr(GstEvent) event = taken;
  GstCaps *caps;
  if (GST_EVENT_TYPE(event) == GST_EVENT_EOS || GST_EVENT_TYPE(event) == GST_EVENT_CAPS)
    send_pair(WK_WEAVE(parent), NULL);
  if (GST_EVENT_TYPE(event) != GST_EVENT_CAPS) return gst_pad_event_default(pad, parent, g_steal_pointer(&event));
  gst_event_parse_caps(event, &caps);
  return take_caps(WK_WEAVE(parent), caps);
}

static void finalize(GObject *object) {
  gst_clear_buffer(&WK_WEAVE(object)->top);
  drop_pool(WK_WEAVE(object));
  G_OBJECT_CLASS(wk_weave_parent_class)->finalize(object);
}

static void wk_weave_init(WkWeave *self) {
  GstElement *element = GST_ELEMENT(self);
  GstPad *sink = gst_pad_new_from_template(gst_element_get_pad_template(element, "sink"), "sink");
  gst_pad_set_chain_function(sink, chain);
  gst_pad_set_event_function(sink, event);
  gst_element_add_pad(element, sink);
  self->source = gst_pad_new_from_template(gst_element_get_pad_template(element, "src"), "src");
  gst_element_add_pad(element, self->source);
}

static void wk_weave_class_init(WkWeaveClass *klass) {
  G_OBJECT_CLASS(klass)->finalize = finalize;
  wk_add_pad_template(klass, "sink", GST_PAD_SINK, CAPS);
  wk_add_pad_template(klass, "src", GST_PAD_SRC, CAPS);
  wk_describe(klass, "Filter/Video", "Weaves each two frames into the fields of one");
}
