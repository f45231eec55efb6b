#include "gain-rider.h"

#define MOST_GAIN 30
#define LEAST_TRIM -2
#define MOST_TRIM 8
/* dB for each block. */
#define FASTEST_RISE 1.5
#define FASTEST_FALL 5

/* The programme has changed, as at a cut to another source, when its last blocks differ by so many LU from the ones
 * before. A loud one cannot wait, whereas a quiet one may be only a pause. */
#define LOUDER_BLOCKS 6
#define LOUDER_BY 7
#define QUIETER_BLOCKS 25
#define QUIETER_BY 6

static gdouble mean_above(const gdouble *powers, gint count, gdouble gate) {
  gdouble sum = 0, counted = 0;
  for (gint i = 0; i < count; i++)
    if (powers[i] > gate) sum += powers[i], counted++;
  return sum / counted;
}

static gdouble loudness_of(const gdouble *powers, gint count) {
  return wk_lufs(mean_above(powers, count, WK_RELATIVE_GATE * mean_above(powers, count, 0)));
}

static gdouble rise_in_last(const WkGainRider *self, gint blocks) {
  if (self->count <= blocks) return 0;
  return loudness_of(self->heard, blocks) - loudness_of(self->heard + blocks, self->count - blocks);
}

static void remember(WkGainRider *self, gdouble power) {
  memmove(self->heard + 1, self->heard, sizeof self->heard - sizeof power);
  self->heard[0] = power;
  self->count = MIN(self->count + 1, WK_RIDER_MEMORY);
  if (rise_in_last(self, LOUDER_BLOCKS) > LOUDER_BY) self->count = LOUDER_BLOCKS;
  if (rise_in_last(self, QUIETER_BLOCKS) < -QUIETER_BY) self->count = QUIETER_BLOCKS;
}

void wk_ride_gain(WkGainRider *self, gdouble target, gdouble input, gdouble output) {
  if (wk_lufs(input) < WK_QUIET) return;
  remember(self, input);
  gdouble wanted = MIN(MOST_GAIN, target - loudness_of(self->heard, self->count) + self->trim);
  /* In power and not in dB, since that is what a meter sums. */
  gdouble excess = output / wk_power(target) - 1;
  gboolean is_pause = excess + 1 < WK_RELATIVE_GATE, is_rising = wanted > self->gain + 1 || wanted == MOST_GAIN;
  if (excess > 0 || !(is_pause || is_rising)) self->trim = CLAMP(self->trim - excess / 12, LEAST_TRIM, MOST_TRIM);
  gdouble way = wanted - self->gain;
  self->gain += CLAMP(way * (way < -3 ? 0.7 : 0.25), -FASTEST_FALL, FASTEST_RISE);
}
