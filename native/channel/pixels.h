/* The mixer's inner loops, in vector code that the compiler maps to SSE2, AVX2 or NEON. */
#pragma once

#include "../shared/surface.h"

/* One tile of premultiplied BGRA. */
typedef guint32 WkTile[WK_TILE_HEIGHT][WK_TILE_WIDTH];

/* A premultiplied picture in planes. For I420 they are Y, U, V, alpha, and alpha at the size of U and V. For GBRA
 * they are G, B, R and alpha. */
typedef struct {
  guint8 *data[5];
  gint stride[5];
} WkPlanes;

/* Both write the tile with its top left corner at (x, y). YUV is BT.709 with limited range. */
void wk_tile_to_i420(const WkTile tile, const WkPlanes *planes, gint x, gint y);
void wk_tile_to_gbra(const WkTile tile, const WkPlanes *planes, gint x, gint y);

/* Lays premultiplied samples over others. `alpha` may be NULL, for opaque ones. `opacity` runs to 255. */
void wk_blend_row(guint8 *under, const guint8 *over, const guint8 *alpha, gint count, guint8 opacity);
void wk_ayuv_to_bgra_row(guint32 *pixels, gint count, const GstVideoColorimetry *from);
void wk_premultiply_row(guint32 *pixels, gint count);
void wk_unpremultiply_row(guint8 *samples, const guint8 *alpha, gint count);
/* Changes an I420 picture with this colorimetry into BT.709 with limited range. */
void wk_recolor(const WkPlanes *planes, gint width, gint height, const GstVideoColorimetry *from);
