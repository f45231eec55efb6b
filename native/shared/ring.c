#include "ring.h"

#define AT(ring, position) ((ring)->samples[(guint64)(position) % WK_RING_SAMPLES])
/* Long enough that an edge does not click, and too short to hear as a fade. */
#define FADE (WK_RATE / 200)
#define JOIN_WITHIN (WK_RATE / 20)
#define DRIFT_ALLOWED (WK_RATE / 250)

static void scale(float *sample, gint64 steps) {
  for (int channel = 0; channel < 2; channel++) sample[channel] *= (float)steps / FADE;
}

/* Fills a short gap with the sound on both its sides, mirrored, so that neither edge clicks. qtdemux 1.22 leaves one at
 * the end of each pass of a loop, by dropping the last packet of AAC that has an edit list. */
static void bridge(WkRing *ring, gint64 from, gint64 gap, const float *next, gint count) {
  for (gint64 i = 0; i < gap; i++)
    for (int channel = 0; channel < 2; channel++) {
      float before = AT(ring, from - 1 - i)[channel], after = next[2 * MIN(gap - 1 - i, count - 1) + channel];
      AT(ring, from + i)[channel] = before + (after - before) * (i + .5f) / gap;
    }
}

void wk_ring_write(WkRing *ring, gint64 position, const float *samples, gint count, gboolean exact) {
  gint64 end = ring->end, error = position - end;
  gboolean empty = ring->begin == end, broken = !empty && ABS(error) > JOIN_WITHIN;
  if (count <= 0) return;

  if (empty || position < ring->begin - JOIN_WITHIN || error >= WK_RING_SAMPLES) {
    ring->begin = end = position;
  } else if (broken) {
    for (gint i = 0; i < FADE; i++) scale(AT(ring, MIN(end, position) - 1 - i), i);
  } else if (exact) {
    bridge(ring, end, error, samples, count);
    end = MAX(end, position);
  } else {
    /* One sample more or less in a buffer follows another clock, and cannot be heard. */
    ring->drift += (error - ring->drift) / 16;
    position = end + (ring->drift > DRIFT_ALLOWED) - (ring->drift < -DRIFT_ALLOWED);
    if (position > end) memcpy(AT(ring, end++), samples, WK_SAMPLE_BYTES);
  }
  if (broken || exact) ring->drift = 0;

  for (; end < position; end++) memset(AT(ring, end), 0, WK_SAMPLE_BYTES);
  for (gint i = 0; i < count; i++) memcpy(AT(ring, position + i), samples + 2 * i, WK_SAMPLE_BYTES);
  for (gint i = 0; broken && i < MIN(count, FADE); i++) scale(AT(ring, position + i), i);
  ring->end = position + count;
}

void wk_ring_mix(WkRing *ring, gint64 position, const float *samples, gint count) {
  gint64 end = ring->end;
  if ((guint64)position - end + WK_RING_SAMPLES / 2 >= WK_RING_SAMPLES) ring->begin = end = position;
  for (; end < position + count; end++) memset(AT(ring, end), 0, WK_SAMPLE_BYTES);
  for (gint i = 0; i < 2 * count; i++) AT(ring, position + i / 2)[i % 2] += samples[i];
  ring->end = end;
}

void wk_ring_read(const WkRing *ring, gint64 position, float *samples, gint count) {
  gint64 end = ring->end, begin = ring->begin;
  for (gint i = 0; i < count; i++, position++, samples += 2) {
    if (position < begin || position >= end || (guint64)end - position > WK_RING_SAMPLES) {
      samples[0] = samples[1] = 0;
      continue;
    }
    memcpy(samples, AT(ring, position), WK_SAMPLE_BYTES);
    guint64 edge = MIN((guint64)position - begin, (guint64)end - 1 - position);
    if (edge < FADE) scale(samples, edge);
  }
}
