/* A fan ends one pipeline, and hands its picture and sound to any number of taps, which each begin another. A tap has
 * a bounded queue and drops when it is full, so a pipeline that stalls or fails costs the others nothing. */
#pragma once

#include "../shared/webkeyer.h"

G_DECLARE_FINAL_TYPE(WkTap, wk_tap, WK, TAP, GstBin)

enum { WK_VIDEO, WK_AUDIO };

/* A buffer and its running time. B-frames come out of order: `time` then still rises from frame to frame, and is a
 * keyframe's own, while each is `shown` and `decoded` at other times. `held` is how long their encoder keeps them,
 * and `began` is the time of its first. */
typedef struct {
  GstSample *sample;
  gint64 time, duration, shown, decoded, held, began;
} WkTimed;

/* A packet of sound goes with the picture that its middle falls in. */
static inline gint64 wk_middle(const WkTimed *timed) { return timed->time + timed->duration / 2; }

/* Sound must not be offered before the picture that is decoded at its time. A tap that hands over adds its successor to
 * `taps`, and asks for keyframes through `upstream`. Returns FALSE once the tap takes no more. */
gboolean wk_tap_offer(WkTap *tap, gint stream, const WkTimed *timed, GstPad *upstream, GQueue *taps);
void wk_tap_finish(WkTap *tap);
