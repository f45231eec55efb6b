/* The mixer's loops over rows, in vector code that the compiler maps to SSE2, AVX2 or NEON. */
#pragma once

#include "../shared/surface.h"
#include "../shared/vector.h"

#define BLUE(pixel) ((gint32)((pixel) & 255))
#define GREEN(pixel) ((gint32)((pixel) >> 8 & 255))
#define RED(pixel) ((gint32)((pixel) >> 16 & 255))
#define ALPHA(pixel) ((gint32)((pixel) >> 24))
#define ROW(planes, plane, x, y) ((planes)->data[plane] + (gsize)(y) * (planes)->stride[plane] + (x))

/* A premultiplied picture in planes. For I420 they are Y, U, V, alpha, and alpha at the size of U and V. For GBRA
 * they are G, B, R and alpha. */
typedef struct {
  guint8 *data[5];
  gint stride[5];
} WkPlanes;

/* Lays premultiplied samples over others. `alpha` may be NULL, for opaque ones. `opacity` runs to 255. */
void wk_blend_row(guint8 *under, const guint8 *over, const guint8 *alpha, gint count, guint8 opacity);
void wk_ayuv_to_bgra_row(guint32 *pixels, gint count, const GstVideoColorimetry *from);
void wk_premultiply_row(guint32 *pixels, gint count);
void wk_unpremultiply_row(guint8 *samples, const guint8 *alpha, gint count);
/* Changes an I420 picture with this colorimetry into BT.709 with limited range. */
void wk_recolor(const WkPlanes *planes, gint width, gint height, const GstVideoColorimetry *from);
