/* Chooses the gain that brings a programme to a loudness, ten times a second, as an operator on a fader would. */
#pragma once

#include "loudness.h"

/* LUFS. Anything quieter is silence or the noise of a room, and is no reason to raise the gain. */
#define WK_QUIET -45
#define WK_RIDER_MEMORY 150

/* It starts as zeros. */
typedef struct {
  /* Momentary powers of the input, the newest first, without its silences. */
  gdouble heard[WK_RIDER_MEMORY];
  gint count;
  /* In dB. The trim makes up for what the limiter takes, and for being too loud or too quiet before. */
  gdouble gain, trim;
} WkGainRider;

/* Takes the momentary powers before and after the gain and the limiter. */
void wk_ride_gain(WkGainRider *rider, gdouble target, gdouble input, gdouble output);
