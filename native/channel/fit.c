/* wkfit: gives one picture for each that it gets, in the size and format of the fixed caps downstream, drawn as the
 * mixer would draw it. A mixer itself would fill in dropped frames, and so never catch up when overloaded. With `fill`
 * it gives the picture over black, with `key` its alpha as grey, and with both the two side by side. */
#include "conversion.h"
#include "layer-cache.h"

#include <gst/video/gstvideofilter.h>

G_DECLARE_FINAL_TYPE(WkFit, wk_fit, WK, FIT, GstVideoFilter)

struct _WkFit {
  GstVideoFilter parent;
  gboolean fill, key;
  WkLayerCache *cache;
  WkConversion scaled_alpha;
};

G_DEFINE_TYPE(WkFit, wk_fit, GST_TYPE_VIDEO_FILTER)

static GstCaps *transform_caps(GstBaseTransform *self, GstPadDirection direction, GstCaps *caps, GstCaps *filter) {
  g_autoptr(GstCaps) loose = gst_caps_copy(caps);
  for (guint i = 0; i < gst_caps_get_size(loose); i++)
    gst_structure_remove_fields(gst_caps_get_structure(loose, i), "format", "width", "height", "colorimetry",
                                "chroma-site", NULL);
  return filter ? gst_caps_intersect(filter, loose) : gst_caps_ref(loose);
}

static gboolean set_info(GstVideoFilter *filter, GstCaps *from, GstVideoInfo *input, GstCaps *to,
                         GstVideoInfo *canvas) {
  WkFit *self = WK_FIT(filter);
  gboolean only_fits = !self->key && !(self->fill && GST_VIDEO_INFO_HAS_ALPHA(canvas));
  gst_base_transform_set_passthrough(GST_BASE_TRANSFORM(self), only_fits && gst_caps_is_equal(from, to));
  wk_conversion_clear(&self->scaled_alpha);
  return TRUE;
}

static guint8 *line_of(const GstVideoFrame *frame, gint plane, gint y) {
  return (guint8 *)frame->data[plane] + (gsize)y * frame->info.stride[plane];
}

static GstVideoFrame right_of(GstVideoFrame left, gint whole_width) {
  for (guint plane = 0; plane < GST_VIDEO_FRAME_N_PLANES(&left); plane++)
    left.data[plane] = line_of(&left, plane, 0) + GST_VIDEO_FRAME_COMP_WIDTH(&left, plane);
  left.info.width = whole_width - left.info.width;
  return left;
}

static void flood(GstVideoFrame *canvas, gint plane, guint8 value) {
  for (gint y = 0; y < GST_VIDEO_FRAME_COMP_HEIGHT(canvas, plane); y++)
    memset(line_of(canvas, plane, y), value, GST_VIDEO_FRAME_COMP_WIDTH(canvas, plane));
}

static void draw_picture(WkFit *self, const GstVideoFrame *input, GstVideoFrame *canvas, GstVideoRectangle box) {
  GstVideoRectangle whole = {0, 0, input->info.width, input->info.height};
  wk_layer_cache_update(self->cache, input, FALSE, whole, box, GST_VIDEO_FRAME_FORMAT(canvas));
  gboolean filled = wk_layer_cache_is_opaque(self->cache) && !box.x && !box.y;
  if (!filled) wk_clear_canvas(canvas);
  wk_layer_cache_draw(self->cache, canvas, 255);
  if (filled || !GST_VIDEO_INFO_HAS_ALPHA(&canvas->info)) return;
  self->fill ? flood(canvas, 3, 255) : wk_unpremultiply_canvas(canvas);
}

/* The input's alpha as a grey picture of the box's size, scaled as its colours are. */
static GstVideoFrame alpha_of(WkFit *self, const GstVideoFrame *input, GstVideoRectangle box) {
  GstVideoFrame alpha = *input;
  GstVideoRectangle whole = {0, 0, input->info.width, input->info.height};
  gst_video_info_set_format(&alpha.info, GST_VIDEO_FORMAT_GRAY8, whole.w, whole.h);
  alpha.data[0] = input->data[3], alpha.info.stride[0] = input->info.stride[3];
  if (box.w == whole.w && box.h == whole.h) return alpha;
  return *wk_convert(&self->scaled_alpha, &alpha, whole, GST_VIDEO_FORMAT_GRAY8, box.w, box.h);
}

VECTOR_CODE static void to_video_range(guint8 *samples, gint count) {
  for (gint i = 0; i < count; i++) samples[i] = 16 + DIV255((guint16)(samples[i] * 219));
}

static void draw_key(WkFit *self, const GstVideoFrame *input, GstVideoFrame *canvas, GstVideoRectangle box) {
  gboolean rgb = GST_VIDEO_INFO_IS_RGB(&canvas->info), opaque = !GST_VIDEO_INFO_HAS_ALPHA(&input->info);
  GstVideoFrame alpha = opaque ? *input : alpha_of(self, input, box);
  if (box.x || box.y) flood(canvas, 0, 0);
  for (gint y = 0; y < box.h; y++) {
    guint8 *line = line_of(canvas, 0, box.y + y) + box.x;
    opaque ? memset(line, 255, box.w) : memcpy(line, line_of(&alpha, 0, y), box.w);
  }
  for (gint y = 0; y < canvas->info.height; y++) {
    if (!rgb) to_video_range(line_of(canvas, 0, y), canvas->info.width);
    for (gint plane = 1; rgb && plane < 3; plane++)
      memcpy(line_of(canvas, plane, y), line_of(canvas, 0, y), canvas->info.width);
  }
  rgb ? flood(canvas, 3, 255) : (flood(canvas, 1, 128), flood(canvas, 2, 128));
}

static GstFlowReturn transform_frame(GstVideoFilter *filter, GstVideoFrame *input, GstVideoFrame *output) {
  WkFit *self = WK_FIT(filter);
  GstVideoFrame canvas = *output;
  if (self->fill && self->key)
    canvas.info.width = canvas.info.width / 2 & (GST_VIDEO_INFO_IS_YUV(&canvas.info) ? ~1 : ~0);
  GstVideoRectangle whole = {0, 0, input->info.width, input->info.height}, box;
  gst_video_center_rect(&whole, &(GstVideoRectangle){0, 0, canvas.info.width, canvas.info.height}, &box, TRUE);
  box.x &= ~1, box.y &= ~1;
  box.w = canvas.info.width - 2 * box.x, box.h = canvas.info.height - 2 * box.y;
  if (self->fill || !self->key) draw_picture(self, input, &canvas, box);
  if (self->fill && self->key) canvas = right_of(canvas, output->info.width);
  if (self->key) draw_key(self, input, &canvas, box);
  return GST_FLOW_OK;
}

static void finalize(GObject *object) {
  wk_layer_cache_free(WK_FIT(object)->cache);
  wk_conversion_clear(&WK_FIT(object)->scaled_alpha);
  G_OBJECT_CLASS(wk_fit_parent_class)->finalize(object);
}

static void wk_fit_init(WkFit *self) { self->cache = wk_layer_cache_new(); }

static void wk_fit_class_init(WkFitClass *klass) {
  G_OBJECT_CLASS(klass)->finalize = finalize;
  wk_install_field(klass, offsetof(WkFit, fill),
                   g_param_spec_boolean("fill", NULL, "Give the fill", FALSE, WK_PROPERTY));
  wk_install_field(klass, offsetof(WkFit, key), g_param_spec_boolean("key", NULL, "Give the key", FALSE, WK_PROPERTY));
  GST_VIDEO_FILTER_CLASS(klass)->set_info = set_info;
  GST_BASE_TRANSFORM_CLASS(klass)->transform_caps = transform_caps;
  GST_VIDEO_FILTER_CLASS(klass)->transform_frame = transform_frame;
  wk_add_pad_template(klass, "sink", GST_PAD_SINK, GST_VIDEO_CAPS_MAKE("{ I420, GBRA }"));
  wk_add_pad_template(klass, "src", GST_PAD_SRC, GST_VIDEO_CAPS_MAKE("{ I420, GBRA }"));
  wk_describe(klass, "Filter/Converter/Video/Scaler", "Fits the programme's picture to an output");
}
