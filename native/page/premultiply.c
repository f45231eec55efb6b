/* wkpremultiply: turns straight RGBA, as PNG has it, into premultiplied BGRA. */
#include "../shared/webkeyer.h"

G_DECLARE_FINAL_TYPE(WkPremultiply, wk_premultiply, WK, PREMULTIPLY, GstVideoFilter)
struct _WkPremultiply {
  GstVideoFilter parent;
};
G_DEFINE_TYPE(WkPremultiply, wk_premultiply, GST_TYPE_VIDEO_FILTER)

static GstCaps *transform_caps(GstBaseTransform *self, GstPadDirection direction, GstCaps *caps, GstCaps *filter) {
  g_autoptr(GstCaps) other = gst_caps_copy(caps);
  gst_caps_set_simple(other, "format", G_TYPE_STRING, direction == GST_PAD_SINK ? "BGRA" : "RGBA", NULL);
  return filter ? gst_caps_intersect(filter, other) : g_steal_pointer(&other);
}

/* Rounds value * alpha / 255, in 16 bits so that the loop vectorizes. */
static inline guint8 scaled(guint8 value, guint8 alpha) {
  guint16 product = value * alpha + 128;
  return (guint16)(product + (product >> 8)) >> 8;
}

static GstFlowReturn transform(GstVideoFilter *self, GstVideoFrame *in, GstVideoFrame *out) {
  for (gint y = 0, width = in->info.width; y < in->info.height; y++) {
    const guint8 *restrict from = (guint8 *)in->data[0] + (gsize)y * in->info.stride[0];
    guint8 *restrict to = (guint8 *)out->data[0] + (gsize)y * out->info.stride[0];
    for (gint x = 0; x < width; x++, from += 4, to += 4)
      to[0] = scaled(from[2], from[3]), to[1] = scaled(from[1], from[3]), to[2] = scaled(from[0], from[3]),
      to[3] = from[3];
  }
  return GST_FLOW_OK;
}

static void wk_premultiply_init(WkPremultiply *self) {}

static void wk_premultiply_class_init(WkPremultiplyClass *klass) {
  GST_BASE_TRANSFORM_CLASS(klass)->transform_caps = transform_caps;
  GST_VIDEO_FILTER_CLASS(klass)->transform_frame = transform;
  wk_add_pad_template(klass, "sink", GST_PAD_SINK, GST_VIDEO_CAPS_MAKE("RGBA"));
  wk_add_pad_template(klass, "src", GST_PAD_SRC, GST_VIDEO_CAPS_MAKE("BGRA"));
  wk_describe(klass, "Filter/Converter/Video", "Premultiplies alpha");
}
