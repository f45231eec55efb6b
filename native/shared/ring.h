/* A few seconds of stereo sound, addressed by sample position. It may lie in shared memory, so no value in it is
 * trusted to be in range. */
#pragma once

#include "webkeyer.h"

#define WK_RING_SAMPLES (1 << 18)

typedef struct {
  _Atomic gint64 begin, end;
  gint64 drift;
  float samples[WK_RING_SAMPLES][2];
} WkRing;

/* Timestamps jitter and clocks drift, so sound that is nearly contiguous is joined up, unless `exact`. */
void wk_ring_write(WkRing *ring, gint64 position, const float *samples, gint count, gboolean exact);
/* Adds to what the ring has there. A ring is written either this way or the other. */
void wk_ring_mix(WkRing *ring, gint64 position, const float *samples, gint count);
/* What the ring does not have is silence, and the sound fades into it. */
void wk_ring_read(const WkRing *ring, gint64 position, float *samples, gint count);
