/* A surface is the shared memory through which a page's process, or another channel, hands pictures and sound to a
 * channel. It is a sealed memfd: it cannot shrink under its reader, and nothing is left behind when both have gone. */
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

/* A picture of premultiplied BGRA, to be read a few rows at a time. */
typedef struct {
  /* Gives `count` rows from row `y` on, or NULL if it cannot. They last until the next call. */
  const guint8 *(*read)(gpointer source, gint y, gint count);
  gpointer source;
  gint stride;
  /* Outside these rows, it is known to be the same as the picture before. */
  gint first, end;
} WkRows;

typedef enum { WK_UNREADABLE = -1, WK_SAME, WK_CHANGED } WkWritten;

/* Publishes the tiles that differ from the last picture's, to be shown from the instant `due` on. */
WkWritten wk_surface_write(WkSurface *surface, const WkRows *picture, gint64 due);
/* Makes a new surface one of whole I420 pictures in BT.709, which only `wk_surface_write_video` may write. */
void wk_surface_hold_video(WkSurface *surface);
void wk_surface_write_video(WkSurface *surface, const GstVideoFrame *picture, gint64 due);
/* For a writer with a steady rate: its next picture is due then. A reader waits a moment for what was promised. */
void wk_surface_promise(WkSurface *surface, gint64 due);
/* The newest picture that is due at `instant`, without a copy; NULL unless it is newer than the last call's. */
GstSample *wk_surface_read(WkSurface *surface, gint64 instant);
void wk_surface_read_sound(WkSurface *surface, gint64 instant, float *samples, gint count);
gboolean wk_surface_is_opaque(WkSurface *surface);

/* Adds sound to the surface of a wksurfacesink, if it has one yet. */
void wk_surface_sink_mix(gpointer sink, gint64 position, const float *samples, gint count);

/* Writes a picture into the surface of a wksurfacesink from the caller's thread, in place of a buffer. */
WkWritten wk_surface_sink_write(gpointer sink, gint width, gint height, const WkRows *picture, gint64 due);

/* Says which tiles of a surface's picture differ from those of another: a tile's version changes with its pixels,
 * and version 0 is fully transparent. */
typedef struct {
  guint surface_id;
  const guint64 *versions;
} WkTiles;

/* NULL unless the buffer's memory came from a surface. */
const WkTiles *wk_buffer_tiles(GstBuffer *buffer);
