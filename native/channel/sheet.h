/* A sheet is one layer's picture, kept at its size on the canvas and in the canvas's format. Work is done only for what
 * has changed since the frame before. */
#pragma once

#include "pixels.h"

typedef struct WkSheet WkSheet;

WkSheet *wk_sheet_new(void);
void wk_sheet_free(WkSheet *sheet);
/* `crop` is the part of `input` to show in `box`. The input must stay mapped until the sheet has been drawn. */
void wk_sheet_update(WkSheet *sheet, const GstVideoFrame *input, gboolean premultiplied, GstVideoRectangle crop,
                     GstVideoRectangle box, GstVideoFormat canvas);
gboolean wk_sheet_is_opaque(const WkSheet *sheet);
void wk_sheet_draw(const WkSheet *sheet, GstVideoFrame *canvas, guint8 opacity);

/* Before the sheets are drawn, and after them if the canvas has alpha. */
void wk_clear_canvas(GstVideoFrame *canvas);
void wk_unpremultiply_canvas(GstVideoFrame *canvas);
