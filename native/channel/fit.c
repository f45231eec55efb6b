/* wkfit: gives one picture for each that it gets, in the size and format of the fixed caps downstream, drawn as the
 * mixer would draw it. A mixer itself would fill in dropped frames, and so never catch up when overloaded. */
#include "layer-cache.h"

#include <gst/video/gstvideofilter.h>

G_DECLARE_FINAL_TYPE(WkFit, wk_fit, WK, FIT, GstVideoFilter)

struct _WkFit {
  GstVideoFilter parent;
  WkLayerCache *cache;
};

G_DEFINE_TYPE(WkFit, wk_fit, GST_TYPE_VIDEO_FILTER)

static GstCaps *transform_caps(GstBaseTransform *self, GstPadDirection direction, GstCaps *caps, GstCaps *filter) {
  g_autoptr(GstCaps) loose = gst_caps_copy(caps);
  for (guint i = 0; i < gst_caps_get_size(loose); i++)
    gst_structure_remove_fields(gst_caps_get_structure(loose, i), "format", "width", "height", "colorimetry",
                                "chroma-site", NULL);
  return filter ? gst_caps_intersect(filter, loose) : gst_caps_ref(loose);
}

static GstFlowReturn transform_frame(GstVideoFilter *filter, GstVideoFrame *input, GstVideoFrame *canvas) {
  WkLayerCache *cache = WK_FIT(filter)->cache;
  GstVideoRectangle whole = {0, 0, input->info.width, input->info.height}, box;
  gst_video_center_rect(&whole, &(GstVideoRectangle){0, 0, canvas->info.width, canvas->info.height}, &box, TRUE);
  box.x &= ~1, box.y &= ~1;
  box.w = canvas->info.width - 2 * box.x, box.h = canvas->info.height - 2 * box.y;
  wk_layer_cache_update(cache, input, FALSE, whole, box, GST_VIDEO_FRAME_FORMAT(canvas));
  gboolean filled = wk_layer_cache_is_opaque(cache) && !box.x && !box.y;
  if (!filled) wk_clear_canvas(canvas);
  wk_layer_cache_draw(cache, canvas, 255);
  if (!filled && GST_VIDEO_INFO_HAS_ALPHA(&canvas->info)) wk_unpremultiply_canvas(canvas);
  return GST_FLOW_OK;
}

static void finalize(GObject *object) {
  wk_layer_cache_free(WK_FIT(object)->cache);
  G_OBJECT_CLASS(wk_fit_parent_class)->finalize(object);
}

static void wk_fit_init(WkFit *self) { self->cache = wk_layer_cache_new(); }

static void wk_fit_class_init(WkFitClass *klass) {
  G_OBJECT_CLASS(klass)->finalize = finalize;
  GST_BASE_TRANSFORM_CLASS(klass)->passthrough_on_same_caps = TRUE;
  GST_BASE_TRANSFORM_CLASS(klass)->transform_caps = transform_caps;
  GST_VIDEO_FILTER_CLASS(klass)->transform_frame = transform_frame;
  wk_add_pad_template(klass, "sink", GST_PAD_SINK, GST_VIDEO_CAPS_MAKE("{ I420, GBRA }"));
  wk_add_pad_template(klass, "src", GST_PAD_SRC, GST_VIDEO_CAPS_MAKE("{ I420, GBRA }"));
  wk_describe(klass, "Filter/Converter/Video/Scaler", "Fits the programme's picture to an output");
}
