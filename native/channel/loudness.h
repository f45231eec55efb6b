/* Loudness as ITU-R BS.1770 has it, for the programme's 48 kHz stereo. Powers are weighted mean squares. */
#pragma once

#include "../shared/webkeyer.h"

#include <math.h>

/* Loudness is read every 100 ms. */
#define WK_BLOCK (WK_RATE / 10)
#define WK_MOMENTARY_BLOCKS 4
#define WK_SHORT_TERM_BLOCKS 30
/* Passages with less than this share of the mean power are pauses, and do not count. */
#define WK_RELATIVE_GATE 0.1

/* It starts as zeros. */
typedef struct {
  gdouble filters[2][2][2], sum, blocks[WK_SHORT_TERM_BLOCKS];
  gint filled, newest;
} WkLoudness;

static inline gdouble wk_lufs(gdouble power) { return 10 * log10(power) - 0.691; }
static inline gdouble wk_power(gdouble lufs) { return pow(10, (lufs + 0.691) / 10); }

/* Takes a stereo sample, and gives its power. */
static inline gdouble wk_loudness_add(WkLoudness *self, const float *sample) {
  /* The standard's shelf and high-pass, as b0, b1, b2, a1 and a2. */
  static const gdouble stages[2][5] = {
      {1.53512485958697, -2.69169618940638, 1.19839281085285, -1.69065929318241, 0.73248077421585},
      {1, -2, 1, -1.99004745483398, 0.99007225036621}};
  gdouble power = 0;
  for (gint channel = 0; channel < 2; channel++) {
    /* One NaN would stay in the filters for good, and without the offset silence decays to slow denormals. */
    gdouble value = (isfinite(sample[channel]) ? sample[channel] : 0) + 1e-20;
    for (gint stage = 0; stage < 2; stage++) {
      const gdouble *by = stages[stage];
      gdouble *past = self->filters[channel][stage], now = value - by[3] * past[0] - by[4] * past[1];
      value = by[0] * now + by[1] * past[0] + by[2] * past[1];
      past[1] = past[0], past[0] = now;
    }
    power += value * value;
  }
  self->sum += power;
  if (++self->filled == WK_BLOCK) {
    self->newest = (self->newest + 1) % WK_SHORT_TERM_BLOCKS;
    self->blocks[self->newest] = self->sum / WK_BLOCK;
    self->sum = self->filled = 0;
  }
  return power;
}

static inline gboolean wk_loudness_ended_block(const WkLoudness *self) { return self->filled == 0; }

/* The power of the last so many blocks. */
static inline gdouble wk_loudness_over(const WkLoudness *self, gint blocks) {
  gdouble sum = 0;
  for (gint i = 0; i < blocks; i++)
    sum += self->blocks[(self->newest + WK_SHORT_TERM_BLOCKS - i) % WK_SHORT_TERM_BLOCKS];
  return sum / blocks;
}
