/* A layer cache is one layer's picture, kept at its size on the canvas and in the canvas's format. Work is done only
 * for what has changed since the frame before. */
#pragma once

#include "pixels.h"

typedef struct WkLayerCache WkLayerCache;

WkLayerCache *wk_layer_cache_new(void);
void wk_layer_cache_free(WkLayerCache *cache);
/* `crop` is the part of `input` to show in `box`. The input must stay mapped until the cache has been drawn. */
void wk_layer_cache_update(WkLayerCache *cache, const GstVideoFrame *input, gboolean premultiplied,
                           GstVideoRectangle crop, GstVideoRectangle box, GstVideoFormat canvas);
gboolean wk_layer_cache_is_opaque(const WkLayerCache *cache);
void wk_layer_cache_draw(const WkLayerCache *cache, GstVideoFrame *canvas, guint8 opacity);

/* Before the layers are drawn, and after them if the canvas has alpha. */
void wk_clear_canvas(GstVideoFrame *canvas);
void wk_unpremultiply_canvas(GstVideoFrame *canvas);
