/* Crops, scales and converts pictures of any format and size, into memory of its own. */
#pragma once

#include "../shared/webkeyer.h"

typedef struct {
  GstVideoConverter *converter;
  GstBuffer *buffer;
  GstVideoFrame frame;
} WkConversionStep;

/* It starts as zeros. Most pictures need only the last step. */
typedef struct {
  WkConversionStep first, last;
} WkConversion;

/* Only the input's pixels may differ from one call to the next, until the conversion is cleared. */
const GstVideoFrame *wk_convert(WkConversion *conversion, const GstVideoFrame *input, GstVideoRectangle crop,
                                GstVideoFormat format, gint width, gint height);
void wk_conversion_clear(WkConversion *conversion);

/* Writes a GBRA picture as BGRA, with no room between its lines. */
void wk_interleave_gbra(const GstVideoFrame *input, guint32 *pixels);
