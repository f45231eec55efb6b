/* wktap: starts on a keyframe, with running time 0 or the fan's own. Posts `wk-tap-started`, `wk-overrun` when it
 * begins to drop, and `wk-underrun` when its queue has then run empty. Link `video`, `audio` or both before it is
 * attached. Its queue fills even before its pipeline plays, so a `next` tap can take over on an exact frame. */
#include "tap.h"

#include <gst/app/gstappsrc.h>

/* Times this close are the same instant, rounded in different ways. */
#define SLACK GST_MSECOND
/* With B-frames, decoding begins before time 0. Stamps cannot be negative, so they are this much above running time. */
#define STAMPS_AHEAD (3600 * GST_SECOND)

struct _WkTap {
  GstBin parent;
  GstAppSrc *sources[2];
  GstPad *pads[2];
  WkTap *next;
  gint limit, overhead;
  gboolean lossless, continues, early, cut, closing, started, dropping, overrun, finished;
  gdouble span, interval;
  gint64 from, grid, budget, origin, lead, position, latest, close_at, end, requested, passed, dropped, bytes;
};

G_DEFINE_TYPE(WkTap, wk_tap, GST_TYPE_BIN)

static gint level(WkTap *self) { return gst_app_src_get_current_level_buffers(self->sources[WK_VIDEO]); }

static gboolean push(WkTap *self, gint stream, const WkTimed *timed) {
  GstBuffer *original = gst_sample_get_buffer(timed->sample);
  g_autoptr(GstBuffer) buffer = gst_buffer_copy(original);
  if (original->pool) gst_buffer_add_parent_buffer_meta(buffer, original);
  gint64 zero = (self->continues ? 0 : self->origin - self->lead) - (timed->held ? STAMPS_AHEAD : 0);
  GST_BUFFER_PTS(buffer) = (timed->held ? timed->shown : MAX(self->origin - self->lead, timed->time)) - zero;
  GST_BUFFER_DTS(buffer) = timed->held ? (GstClockTime)(timed->decoded - zero) : GST_BUFFER_PTS(buffer);
  self->bytes += gst_buffer_get_size(buffer) + self->overhead;
  g_autoptr(GstSample) sample = gst_sample_new(buffer, gst_sample_get_caps(timed->sample), NULL, NULL);
  return gst_app_src_push_sample(self->sources[stream], sample) == GST_FLOW_OK;
}

static gboolean offer_audio(WkTap *self, const WkTimed *timed) {
  if (!self->started || wk_middle(timed) < self->origin - self->lead || !gst_pad_is_linked(self->pads[WK_AUDIO]))
    return TRUE;
  if (wk_middle(timed) >= self->end - (self->closing ? 0 : self->lead)) return FALSE;
  /* Far above the picture's limit: sound is small, and a hole in it is worse than one in the picture. */
  if (!self->lossless &&
      gst_app_src_get_current_level_buffers(self->sources[WK_AUDIO]) > 300 + 2 * (guint64)self->limit)
    return TRUE;
  return push(self, WK_AUDIO, timed);
}

static void request_keyframe(WkTap *self, GstPad *upstream, gint64 time) {
  if (time == self->requested) return;
  self->requested = time;
  gst_pad_push_event(upstream, gst_video_event_new_upstream_force_key_unit(MAX(0, time - SLACK), FALSE, 0));
}

/* How many whole periods of `seconds` have passed at `time`. */
static gint64 periods(WkTap *self, gint64 time, gdouble seconds) {
  return (time + SLACK - self->grid) / (seconds * GST_SECOND);
}

static gboolean hand_over(WkTap *self, GQueue *taps) {
  GST_OBJECT_LOCK(self);
  WkTap *next = g_steal_pointer(&self->next);
  GST_OBJECT_UNLOCK(self);
  if (next) g_queue_push_tail(taps, next);
  return next != NULL;
}

static gboolean enqueue_picture(WkTap *self, const WkTimed *timed, gboolean keyframe) {
  gint waiting = level(self);
  if (self->overrun && waiting == 0) {
    self->overrun = FALSE;
    wk_post(self, gst_structure_new_empty("wk-underrun"));
  }
  /* After a drop, nothing decodes before the next keyframe. */
  self->dropping = !self->lossless && (waiting >= self->limit || (self->dropping && !keyframe));
  if (!self->dropping) return push(self, WK_VIDEO, timed);
  self->dropped++;
  if (!self->overrun && waiting >= self->limit) {
    self->overrun = TRUE;
    wk_post(self, gst_structure_new_empty("wk-overrun"));
  }
  return TRUE;
}

/* What the encoder still holds belongs to the stream, and so do the B-frames before a picture that has been passed on.
 */
static gboolean closes_before(WkTap *self, const WkTimed *timed) {
  if (!self->closing || !timed->held) return self->closing;
  if (!self->close_at) self->close_at = timed->time + timed->held;
  return timed->time >= self->close_at && timed->time > self->latest + SLACK;
}

static gboolean offer_video(WkTap *self, const WkTimed *timed, GstPad *upstream, GQueue *taps) {
  GstBuffer *buffer = gst_sample_get_buffer(timed->sample);
  gboolean keyframe = !GST_BUFFER_FLAG_IS_SET(buffer, GST_BUFFER_FLAG_DELTA_UNIT), first = !self->started;
  gint64 following = timed->time + timed->duration;
  if (self->end != G_MAXINT64) return TRUE;
  if (first && self->closing) return FALSE;
  gboolean lacks_sound = self->early && timed->held && timed->decoded < timed->began;
  if (first && (!keyframe || lacks_sound || timed->time < self->from - SLACK)) {
    if (self->requested < timed->time - GST_SECOND) request_keyframe(self, upstream, MAX(self->from, following));
    return TRUE;
  }
  if (first) self->origin = timed->time, self->started = TRUE;
  if (first && timed->held && self->early) self->lead = timed->shown - timed->decoded;
  if (first && timed->held) gst_pad_set_offset(self->pads[WK_VIDEO], -STAMPS_AHEAD);
  if (self->grid < 0) self->grid = self->origin;
  gboolean due = !first && keyframe && (self->cut || (self->span && periods(self, timed->time, self->span) > 0));
  if (closes_before(self, timed) || (due && hand_over(self, taps))) {
    self->end = timed->time;
    gst_app_src_end_of_stream(self->sources[WK_VIDEO]);
    return gst_pad_is_linked(self->pads[WK_AUDIO]);
  }

  gboolean skipped = !first && self->interval && periods(self, timed->time, self->interval) == self->passed;
  if (self->interval) self->passed = periods(self, timed->time, self->interval);
  if (!skipped && !enqueue_picture(self, timed, keyframe)) return FALSE;
  self->position = following;
  self->latest = MAX(self->latest, timed->shown);
  if (first) wk_post(self, gst_structure_new_empty("wk-tap-started"));
  /* Leaves room for the frames that are in the encoder, and for one that is larger than this. */
  if (self->budget && !first && self->bytes + 3 * (gint64)gst_buffer_get_size(buffer) >= self->budget) self->cut = TRUE;
  if (self->cut && self->next)
    request_keyframe(self, upstream, following);
  else if (self->span)
    request_keyframe(self, upstream,
                     self->grid + (periods(self, timed->time, self->span) + 1) * self->span * GST_SECOND);
  return TRUE;
}

void wk_tap_finish(WkTap *self) {
  self->finished = TRUE;
  for (gint stream = WK_VIDEO; stream <= WK_AUDIO; stream++)
    if (gst_pad_is_linked(self->pads[stream])) gst_app_src_end_of_stream(self->sources[stream]);
}

gboolean wk_tap_offer(WkTap *self, gint stream, const WkTimed *timed, GstPad *upstream, GQueue *taps) {
  if (self->finished || !GST_OBJECT_PARENT(self)) return FALSE;
  if (stream == WK_VIDEO ? offer_video(self, timed, upstream, taps) : offer_audio(self, timed)) return TRUE;
  wk_tap_finish(self);
  return FALSE;
}

static void finalize(GObject *object) {
  g_clear_object(&WK_TAP(object)->next);
  G_OBJECT_CLASS(wk_tap_parent_class)->finalize(object);
}

static void wk_tap_init(WkTap *self) {
  self->end = G_MAXINT64;
  self->grid = -1;
  self->requested = G_MININT64;
  for (gint stream = WK_VIDEO; stream <= WK_AUDIO; stream++) {
    /* Not live, so that muxers interleave by time stamps and never by the clock. */
    GstElement *source = gst_element_factory_make_full("appsrc", "format", GST_FORMAT_TIME, "max-bytes", (guint64)0,
                                                       "emit-signals", FALSE, NULL);
    g_autoptr(GstPad) pad = gst_element_get_static_pad(source, "src");
    self->sources[stream] = GST_APP_SRC(source);
    gst_bin_add(GST_BIN(self), source);
    gst_element_add_pad(GST_ELEMENT(self),
                        self->pads[stream] = gst_ghost_pad_new(stream == WK_VIDEO ? "video" : "audio", pad));
  }
}

static void wk_tap_class_init(WkTapClass *klass) {
#define FIELD(name, kind, blurb, ...) \
  wk_install_field(klass, offsetof(WkTap, name), g_param_spec_##kind(#name, NULL, blurb, __VA_ARGS__))
  FIELD(limit, int, "The most frames that may wait", 0, G_MAXINT, 0, WK_PROPERTY);
  FIELD(lossless, boolean, "Never drop: whoever makes the frames watches the level", FALSE, WK_PROPERTY);
  FIELD(continues, boolean, "Keep the fan's running time, and do not start from 0", FALSE, WK_PROPERTY);
  FIELD(early, boolean, "With B-frames, have time 0 and the sound begin when decoding does", FALSE, WK_PROPERTY);
  FIELD(from, int64, "Do not start before this running time of the fan", 0, G_MAXINT64, 0, WK_PROPERTY);
  FIELD(grid, int64, "Count spans from this running time, and not the first", -1, G_MAXINT64, -1, WK_PROPERTY);
  FIELD(interval, double, "Pass only one picture in so many seconds", 0, G_MAXDOUBLE, 0, WK_PROPERTY);
  FIELD(span, double, "Ask for a keyframe every so many seconds, and hand over there", 0, G_MAXDOUBLE, 0, WK_PROPERTY);
  FIELD(budget, int64, "Hand over before so many bytes", 0, G_MAXINT64, 0, WK_PROPERTY);
  FIELD(overhead, int, "Bytes to count on top of each buffer", 0, G_MAXINT, 0, WK_PROPERTY);
  FIELD(cut, boolean, "Hand over as soon as possible", FALSE, WK_PROPERTY);
  FIELD(next, object, "The tap to hand over to", wk_tap_get_type(), WK_PROPERTY);
  FIELD(closing, boolean, "End before the next picture, once the sound has got that far", FALSE, WK_PROPERTY);
  FIELD(origin, int64, "The fan's running time at the first picture", G_MININT64, G_MAXINT64, 0, WK_READ_ONLY);
  FIELD(position, int64, "The fan's running time at the end of the last picture", G_MININT64, G_MAXINT64, 0,
        WK_READ_ONLY);
  FIELD(dropped, int64, "Frames dropped", 0, G_MAXINT64, 0, WK_READ_ONLY);
  FIELD(bytes, int64, "Bytes passed on", 0, G_MAXINT64, 0, WK_READ_ONLY);
  WK_ACTION(klass, "level", level, G_TYPE_INT, 0);
  WK_ACTION(klass, "finish", wk_tap_finish, G_TYPE_NONE, 0);
  G_OBJECT_CLASS(klass)->finalize = finalize;
  wk_describe(klass, "Source", "Takes picture and sound from a fan, through a bounded queue");
}
