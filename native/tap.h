/* A fan ends one pipeline, and hands its picture and sound to any number of taps, which each begin another. A tap has
 * a bounded queue and drops when it is full, so a pipeline that stalls or fails costs the others nothing. */
#pragma once

#include "webkeyer.h"

G_DECLARE_FINAL_TYPE(WkTap, wk_tap, WK, TAP, GstBin)

enum { WK_VIDEO, WK_AUDIO };

/* A buffer with the running times of its showing and its decoding, which may be negative. */
typedef struct {
  GstSample *sample;
  gint64 pts, dts;
} WkTimed;

/* `recent_audio` is a queue of WkTimed, for the sound that came before its keyframe did. Returns FALSE once the tap
 * takes no more. */
gboolean wk_tap_offer(WkTap *tap, gint stream, const WkTimed *timed, GQueue *recent_audio);
void wk_tap_finish(WkTap *tap);
