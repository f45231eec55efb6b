/* wktap: starts on a keyframe, with running time 0. Posts `wk-tap-started`, `wk-overrun` when it begins to drop, and
 * `wk-underrun` when its queue has then run empty. Link `video`, `audio` or both before it is attached. */
#include "tap.h"

#include <gst/app/gstappsrc.h>

struct _WkTap {
  GstBin parent;
  GstAppSrc *sources[2];
  GstPad *pads[2];
  gint limit;
  gboolean lossless, started, dropping, overrun;
  gint64 origin, first_pts, dropped, bytes;
};

G_DEFINE_TYPE(WkTap, wk_tap, GST_TYPE_BIN)

static gboolean push(WkTap *self, gint stream, const WkTimed *timed) {
  if (!gst_pad_is_linked(self->pads[stream])) return TRUE;
  GstBuffer *original = gst_sample_get_buffer(timed->sample);
  g_autoptr(GstBuffer) buffer = gst_buffer_copy(original);
  if (original->pool) gst_buffer_add_parent_buffer_meta(buffer, original);
  GST_BUFFER_PTS(buffer) = MAX(0, timed->pts - self->origin);
  GST_BUFFER_DTS(buffer) = MAX(0, timed->dts - self->origin);
  self->bytes += gst_buffer_get_size(buffer);
  g_autoptr(GstSample) sample = gst_sample_new(buffer, gst_sample_get_caps(timed->sample), NULL, NULL);
  return gst_app_src_push_sample(self->sources[stream], sample) == GST_FLOW_OK;
}

static gboolean offer_audio(WkTap *self, const WkTimed *timed) {
  /* Far above the picture's limit: sound is small, and a hole in it is worse than one in the picture. */
  gboolean full = gst_app_src_get_current_level_buffers(self->sources[WK_AUDIO]) > 200 + 4 * (guint64)self->limit;
  return !self->started || (full && !self->lossless) || timed->pts < self->first_pts - GST_MSECOND || push(self, WK_AUDIO, timed);
}

static gboolean offer_video(WkTap *self, const WkTimed *timed, GQueue *recent_audio) {
  gboolean keyframe = !GST_BUFFER_FLAG_IS_SET(gst_sample_get_buffer(timed->sample), GST_BUFFER_FLAG_DELTA_UNIT);
  gint level = gst_app_src_get_current_level_buffers(self->sources[WK_VIDEO]);
  if (!self->started) {
    if (!keyframe) return TRUE;
    self->origin = timed->dts, self->first_pts = timed->pts, self->started = TRUE;
    wk_post(self, gst_structure_new_empty("wk-tap-started"));
    for (GList *each = recent_audio->head; each; each = each->next) offer_audio(self, each->data);
  }
  if (self->overrun && level == 0) {
    self->overrun = FALSE;
    wk_post(self, gst_structure_new_empty("wk-underrun"));
  }
  /* After a drop, nothing decodes before the next keyframe. */
  self->dropping = !self->lossless && (level >= self->limit || (self->dropping && !keyframe));
  if (!self->dropping) return push(self, WK_VIDEO, timed);
  self->dropped++;
  if (!self->overrun && level >= self->limit) {
    self->overrun = TRUE;
    wk_post(self, gst_structure_new_empty("wk-overrun"));
  }
  return TRUE;
}

gboolean wk_tap_offer(WkTap *self, gint stream, const WkTimed *timed, GQueue *recent_audio) {
  if (GST_STATE(self) < GST_STATE_PAUSED) return FALSE;
  return stream == WK_VIDEO ? offer_video(self, timed, recent_audio) : offer_audio(self, timed);
}

void wk_tap_finish(WkTap *self) {
  for (gint stream = WK_VIDEO; stream <= WK_AUDIO; stream++)
    if (gst_pad_is_linked(self->pads[stream])) gst_app_src_end_of_stream(self->sources[stream]);
}

static gint level(WkTap *self) { return gst_app_src_get_current_level_buffers(self->sources[WK_VIDEO]); }

static void wk_tap_init(WkTap *self) {
  for (gint stream = WK_VIDEO; stream <= WK_AUDIO; stream++) {
    GstElement *source = gst_element_factory_make_full("appsrc", "is-live", TRUE, "format", GST_FORMAT_TIME, "max-bytes",
                                                       (guint64)0, "emit-signals", FALSE, "max-latency", (gint64)-1, "min-latency", (gint64)0, NULL);
    g_autoptr(GstPad) pad = gst_element_get_static_pad(source, "src");
    self->sources[stream] = GST_APP_SRC(source);
    gst_bin_add(GST_BIN(self), source);
    gst_element_add_pad(GST_ELEMENT(self), self->pads[stream] = gst_ghost_pad_new(stream == WK_VIDEO ? "video" : "audio", pad));
  }
}

static void wk_tap_class_init(WkTapClass *klass) {
#define FIELD(name, spec) wk_install_field(klass, offsetof(WkTap, name), spec)
  FIELD(limit, g_param_spec_int("limit", NULL, "The most frames that may wait", 0, G_MAXINT, 0, WK_PROPERTY));
  FIELD(lossless, g_param_spec_boolean("lossless", NULL, "Never drop: whoever makes the frames watches the level", FALSE, WK_PROPERTY));
  FIELD(origin, g_param_spec_int64("origin", NULL, "The fan's running time at the tap's 0", G_MININT64, G_MAXINT64, 0, WK_READ_ONLY));
  FIELD(dropped, g_param_spec_int64("dropped", NULL, "Frames dropped", 0, G_MAXINT64, 0, WK_READ_ONLY));
  FIELD(bytes, g_param_spec_int64("bytes", NULL, "Bytes passed on", 0, G_MAXINT64, 0, WK_READ_ONLY));
  WK_ACTION(klass, "level", level, G_TYPE_INT, 0);
  WK_ACTION(klass, "finish", wk_tap_finish, G_TYPE_NONE, 0);
  wk_describe(klass, "Source", "Takes picture and sound from a fan, through a bounded queue");
}
