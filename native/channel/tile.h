/* Turns tiles of a graphic into the planes of a canvas. A page that changes all over has this done on every frame. */
#pragma once

#include "pixels.h"

/* Premultiplied BGRA, read where it lies. */
typedef struct {
  const guint8 *pixels;
  gint stride;
} WkTile;

typedef enum { WK_TILE_EMPTY, WK_TILE_SOLID, WK_TILE_MIXED } WkTileKind;

/* A tile at a picture's edge may be smaller than the rest. */
WkTileKind wk_tile_kind(WkTile tile, gint width, gint height);

/* Both write a tile of full size with its top left corner at (x, y). YUV is BT.709 with limited range, and a solid
 * tile's alpha is left out of it. */
void wk_tile_to_i420(WkTile tile, gboolean solid, const WkPlanes *planes, gint x, gint y);
void wk_tile_to_gbra(WkTile tile, const WkPlanes *planes, gint x, gint y);
