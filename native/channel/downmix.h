/* Mixes any number of channels to stereo, as ITU-R BS.775 says. */
#pragma once

#include "../shared/webkeyer.h"

typedef struct {
  gint channels;
  float gains[64][2];
} WkDownmix;

/* `caps` are those of interleaved floats. */
gboolean wk_downmix_init(WkDownmix *downmix, const GstCaps *caps);
/* Gives a new reference. */
GstBuffer *wk_downmix(const WkDownmix *downmix, GstBuffer *buffer);
