/* Draws part of one premultiplied picture on another, with bilinear filtering and clamped edges, as GL would. */
#pragma once

#include <glib.h>

#define WK_BLIT_MOST_COLUMNS 8192

typedef struct {
  const guint32 *from;
  guint32 *to;
  gsize from_stride, to_stride;
  gint from_width, from_height, width, height;
  /* Where in `from` the first pixel of `to` lies, and how far the next ones are from it. */
  gdouble x, y, step_x, step_y;
  guint8 opacity;
  /* If not, the pixels replace those that are there. */
  gboolean blends;
} WkBlit;

/* Only one thread may call it. */
void wk_blit(const WkBlit *blit);
