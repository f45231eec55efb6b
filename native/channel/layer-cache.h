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
/* A graphic has to be converted anew when it moves by an odd distance. Places of one phase, 0 to 3, can share a cache.
 */
guint wk_layer_cache_phase(const GstVideoInfo *input, GstVideoRectangle box, GstVideoFormat canvas);
/* Draws only the part of the box that is in `window`, until the next update. */
void wk_layer_cache_limit(WkLayerCache *cache, GstVideoRectangle window);
gboolean wk_layer_cache_is_opaque(const WkLayerCache *cache);
void wk_layer_cache_draw(const WkLayerCache *cache, GstVideoFrame *canvas, guint8 opacity);

/* Before the layers are drawn, and after them if the canvas has alpha. */
void wk_clear_canvas(GstVideoFrame *canvas);
void wk_unpremultiply_canvas(GstVideoFrame *canvas);
