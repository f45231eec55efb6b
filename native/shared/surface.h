/* A surface is the shared memory through which a page's process hands pictures and sound to a channel. It is a sealed
 * memfd: it cannot shrink under its reader, and nothing is left behind when both have gone. */
#pragma once

#include "ring.h"

#define WK_TILE_WIDTH 64
#define WK_TILE_HEIGHT 16
#define WK_TILES(length, tile) (((length) + (tile) - 1) / (tile))

typedef struct WkSurface WkSurface;

WkSurface *wk_surface_create(gint width, gint height);
WkSurface *wk_surface_open(const char *path);
WkSurface *wk_surface_ref(WkSurface *surface);
void wk_surface_unref(WkSurface *surface);
/* The path by which another process opens it. */
gchar *wk_surface_path(WkSurface *surface);
/* Positions in it are samples on the monotonic clock. */
WkRing *wk_surface_sound(WkSurface *surface);

/* Publishes a premultiplied BGRA picture, or a BGRx one if `opaque`. Returns whether any tile had changed. */
gboolean wk_surface_write(WkSurface *surface, const guint8 *pixels, gint stride, gboolean opaque);
/* The latest picture, without a copy; NULL if it is the one that the last call gave. */
GstSample *wk_surface_read(WkSurface *surface);
gboolean wk_surface_is_opaque(WkSurface *surface);

/* Adds sound to the surface of a wksurfacesink, if it has one yet. */
void wk_surface_sink_mix(gpointer sink, gint64 position, const float *samples, gint count);

/* Says which tiles of a surface's picture differ from those of another: a tile's version changes with its pixels,
 * and version 0 is fully transparent. */
typedef struct {
  guint surface_id;
  const guint32 *versions;
} WkTiles;

/* NULL unless the buffer's memory came from a surface. */
const WkTiles *wk_buffer_tiles(GstBuffer *buffer);
