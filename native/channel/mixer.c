/* wkmixer: the CPU mixer, with the pad properties of glvideomixer and `hide-left` and its like. It mixes in I420
 * (BT.709, limited range) over black, or in GBRA over nothing, and then gives straight alpha. The caps downstream must
 * be fixed. */
#include "canvas-pool.h"
#include "layer-cache.h"

#define MAX_SIDE 16384
#define PHASES 4
/* The cache of a phase that a layer has left is kept for this many frames, in case it is on the move. */
#define SPARE_FOR 60

G_DECLARE_FINAL_TYPE(WkMixerPad, wk_mixer_pad, WK, MIXER_PAD, GstVideoAggregatorPad)
G_DECLARE_FINAL_TYPE(WkMixer, wk_mixer, WK, MIXER, GstVideoAggregator)

struct _WkMixerPad {
  GstVideoAggregatorPad parent;
  GstVideoRectangle box;
  gint crop_left, crop_right, crop_top, crop_bottom;
  gint hide_left, hide_right, hide_top, hide_bottom;
  gdouble alpha;
  WkLayerCache *caches[PHASES];
  guint phase, unused_for[PHASES];
};

struct _WkMixer {
  GstVideoAggregator parent;
};

G_DEFINE_TYPE(WkMixerPad, wk_mixer_pad, GST_TYPE_VIDEO_AGGREGATOR_PAD)
G_DEFINE_TYPE(WkMixer, wk_mixer, GST_TYPE_VIDEO_AGGREGATOR)

typedef struct {
  WkLayerCache *cache;
  GstVideoFrame frame;
  /* The part of its box that is not hidden. */
  GstVideoRectangle window;
  guint8 opacity;
} Layer;

/* Whether the layer hides all of `box` that is on the canvas. At an odd edge, chroma is shared with what is under. */
static gboolean covers(const Layer *layer, GstVideoRectangle box, const GstVideoInfo *canvas) {
  GstVideoRectangle top = layer->window;
  return layer->opacity == 255 && wk_layer_cache_is_opaque(layer->cache) && ((top.x + 1) & ~1) <= MAX(box.x, 0) &&
         ((top.x + top.w) & ~1) >= MIN(box.x + box.w, canvas->width) && ((top.y + 1) & ~1) <= MAX(box.y, 0) &&
         ((top.y + top.h) & ~1) >= MIN(box.y + box.h, canvas->height);
}

static gboolean is_hidden(GArray *above, GstVideoRectangle box, const GstVideoInfo *canvas) {
  for (guint i = 0; i < above->len; i++)
    if (covers(&g_array_index(above, Layer, i), box, canvas)) return TRUE;
  return box.x >= canvas->width || box.y >= canvas->height || box.x + box.w <= 0 || box.y + box.h <= 0;
}

static gboolean is_premultiplied(WkMixerPad *pad) {
  gboolean premultiplied = FALSE;
  g_autoptr(GstCaps) caps = gst_pad_get_current_caps(GST_PAD(pad));
  if (caps) gst_structure_get_boolean(gst_caps_get_structure(caps, 0), WK_PREMULTIPLIED, &premultiplied);
  return premultiplied;
}

static void drop_spare_caches(WkMixerPad *pad) {
  for (guint phase = 0; phase < PHASES; phase++)
    if (phase != pad->phase && pad->caches[phase] && ++pad->unused_for[phase] > SPARE_FOR)
      g_clear_pointer(&pad->caches[phase], wk_layer_cache_free);
}

static WkLayerCache *take_cache(WkMixerPad *pad, guint phase) {
  pad->phase = phase, pad->unused_for[phase] = 0;
  if (!pad->caches[phase]) pad->caches[phase] = wk_layer_cache_new();
  return pad->caches[phase];
}

static void add_if_seen(GArray *layers, WkMixerPad *pad, const GstVideoInfo *canvas) {
  GstVideoInfo *info = &pad->parent.info;
  GstBuffer *buffer = gst_video_aggregator_pad_get_current_buffer(&pad->parent);
  GstVideoRectangle crop = {pad->crop_left, pad->crop_top, info->width - pad->crop_left - pad->crop_right,
                            info->height - pad->crop_top - pad->crop_bottom};
  GstVideoRectangle box = {pad->box.x, pad->box.y, pad->box.w ? pad->box.w : crop.w, pad->box.h ? pad->box.h : crop.h};
  Layer layer = {.window = {box.x + pad->hide_left, box.y + pad->hide_top, box.w - pad->hide_left - pad->hide_right,
                            box.h - pad->hide_top - pad->hide_bottom},
                 .opacity = pad->alpha * 255 + 0.5};
  drop_spare_caches(pad);
  if (!buffer || !layer.opacity || MIN(crop.w, crop.h) <= 0 || MIN(layer.window.w, layer.window.h) <= 0) return;
  if (is_hidden(layers, layer.window, canvas)) return;
  if (gst_buffer_get_size(buffer) == 0 || !gst_video_frame_map(&layer.frame, info, buffer, GST_MAP_READ)) return;
  layer.cache = take_cache(pad, wk_layer_cache_phase(info, box, GST_VIDEO_INFO_FORMAT(canvas)));
  wk_layer_cache_update(layer.cache, &layer.frame, is_premultiplied(pad), crop, box, GST_VIDEO_INFO_FORMAT(canvas));
  wk_layer_cache_limit(layer.cache, layer.window);
  g_array_append_val(layers, layer);
}

void wk_clear_canvas(GstVideoFrame *canvas) {
  for (guint plane = 0; plane < GST_VIDEO_FRAME_N_PLANES(canvas); plane++)
    memset(canvas->data[plane],
           GST_VIDEO_INFO_IS_RGB(&canvas->info) ? 0
           : plane                              ? 128
                                                : 16,
           (gsize)canvas->info.stride[plane] * GST_VIDEO_FRAME_COMP_HEIGHT(canvas, plane));
}

void wk_unpremultiply_canvas(GstVideoFrame *canvas) {
  for (gint y = 0; y < canvas->info.height; y++)
    for (gint plane = 0; plane < 3; plane++)
      wk_unpremultiply_row((guint8 *)canvas->data[plane] + (gsize)y * canvas->info.stride[plane],
                           (guint8 *)canvas->data[3] + (gsize)y * canvas->info.stride[3], canvas->info.width);
}

static GstFlowReturn aggregate_frames(GstVideoAggregator *mixer, GstBuffer *output) {
  GstVideoFrame canvas;
  if (!gst_video_frame_map(&canvas, &mixer->info, output, GST_MAP_READWRITE)) return GST_FLOW_ERROR;
  GST_OBJECT_LOCK(mixer);
  GList *pads = g_list_copy_deep(GST_ELEMENT(mixer)->sinkpads, (GCopyFunc)(GCallback)gst_object_ref, NULL);
  GST_OBJECT_UNLOCK(mixer);

  g_autoptr(GArray) layers = g_array_new(FALSE, FALSE, sizeof(Layer));
  for (GList *each = g_list_last(pads); each; each = each->prev) add_if_seen(layers, each->data, &mixer->info);
  gboolean filled = is_hidden(layers, (GstVideoRectangle){0, 0, canvas.info.width, canvas.info.height}, &mixer->info);
  if (!filled) wk_clear_canvas(&canvas);
  for (guint i = layers->len; i-- > 0;) {
    Layer *layer = &g_array_index(layers, Layer, i);
    wk_layer_cache_draw(layer->cache, &canvas, layer->opacity);
    gst_video_frame_unmap(&layer->frame);
  }
  if (!filled && GST_VIDEO_INFO_HAS_ALPHA(&canvas.info)) wk_unpremultiply_canvas(&canvas);

  g_list_free_full(pads, gst_object_unref);
  gst_video_frame_unmap(&canvas);
  return GST_FLOW_OK;
}

static GstCaps *update_caps(GstVideoAggregator *mixer, GstCaps *downstream) { return gst_caps_ref(downstream); }

/* The base class would refuse alpha on a pad when the canvas has none. */
static gboolean sink_query(GstAggregator *mixer, GstAggregatorPad *pad, GstQuery *query) {
  if (GST_QUERY_TYPE(query) == GST_QUERY_CAPS || GST_QUERY_TYPE(query) == GST_QUERY_ACCEPT_CAPS) {
    GST_PAD_SET_ACCEPT_TEMPLATE(pad);
    return GST_AGGREGATOR_CLASS(g_type_class_peek(GST_TYPE_AGGREGATOR))->sink_query(mixer, pad, query);
  }
  return GST_AGGREGATOR_CLASS(wk_mixer_parent_class)->sink_query(mixer, pad, query);
}

static gboolean decide_allocation(GstAggregator *mixer, GstQuery *query) {
  if (gst_query_get_n_allocation_pools(query) == 0) {
    g_autoptr(GstBufferPool) pool = wk_canvas_pool_new();
    gst_query_add_allocation_pool(query, pool, GST_VIDEO_AGGREGATOR(mixer)->info.size, 0, 0);
  }
  return GST_AGGREGATOR_CLASS(wk_mixer_parent_class)->decide_allocation(mixer, query);
}

static void finalize_pad(GObject *object) {
  for (guint phase = 0; phase < PHASES; phase++)
    g_clear_pointer(&WK_MIXER_PAD(object)->caches[phase], wk_layer_cache_free);
  G_OBJECT_CLASS(wk_mixer_pad_parent_class)->finalize(object);
}

static void wk_mixer_pad_init(WkMixerPad *pad) { pad->alpha = 1; }

static void wk_mixer_pad_class_init(WkMixerPadClass *klass) {
#define PIXELS(field, name, least)                     \
  wk_install_field(klass, offsetof(WkMixerPad, field), \
                   g_param_spec_int(name, NULL, "In pixels", least, MAX_SIDE, 0, WK_CONTROLLED))
  PIXELS(box.x, "xpos", -MAX_SIDE), PIXELS(box.y, "ypos", -MAX_SIDE), PIXELS(box.w, "width", 0),
      PIXELS(box.h, "height", 0);
  PIXELS(crop_left, "crop-left", 0), PIXELS(crop_right, "crop-right", 0), PIXELS(crop_top, "crop-top", 0),
      PIXELS(crop_bottom, "crop-bottom", 0);
  /* These take pixels of the canvas off the box. Unlike a crop, they change without any scaling being done again. */
  PIXELS(hide_left, "hide-left", 0), PIXELS(hide_right, "hide-right", 0), PIXELS(hide_top, "hide-top", 0),
      PIXELS(hide_bottom, "hide-bottom", 0);
  wk_install_field(klass, offsetof(WkMixerPad, alpha),
                   g_param_spec_double("alpha", NULL, "Opacity", 0, 1, 1, WK_CONTROLLED));
  G_OBJECT_CLASS(klass)->finalize = finalize_pad;
  /* Frames are mapped only when they turn out to be seen. */
  GST_VIDEO_AGGREGATOR_PAD_CLASS(klass)->prepare_frame = NULL;
}

static void wk_mixer_init(WkMixer *self) {}

static void wk_mixer_class_init(WkMixerClass *klass) {
  static GstStaticPadTemplate sink = GST_STATIC_PAD_TEMPLATE(
      "sink_%u", GST_PAD_SINK, GST_PAD_REQUEST, GST_STATIC_CAPS(GST_VIDEO_CAPS_MAKE(GST_VIDEO_FORMATS_ALL)));
  static GstStaticPadTemplate source = GST_STATIC_PAD_TEMPLATE("src", GST_PAD_SRC, GST_PAD_ALWAYS,
                                                               GST_STATIC_CAPS(GST_VIDEO_CAPS_MAKE("{ I420, GBRA }")));
  gst_element_class_add_static_pad_template_with_gtype(GST_ELEMENT_CLASS(klass), &sink, wk_mixer_pad_get_type());
  gst_element_class_add_static_pad_template_with_gtype(GST_ELEMENT_CLASS(klass), &source, GST_TYPE_AGGREGATOR_PAD);
  GST_AGGREGATOR_CLASS(klass)->sink_query = sink_query;
  GST_AGGREGATOR_CLASS(klass)->decide_allocation = decide_allocation;
  GST_VIDEO_AGGREGATOR_CLASS(klass)->update_caps = update_caps;
  GST_VIDEO_AGGREGATOR_CLASS(klass)->aggregate_frames = aggregate_frames;
  wk_describe(klass, "Filter/Editor/Video/Compositor", "Keys premultiplied graphics over video, in YUV");
}
