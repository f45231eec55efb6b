/* wkfan: hands what reaches its `video` and `audio` pads to the attached taps. With `epoch` set it is the end of a
 * live mixer: it counts late frames, and has the mixer skip when it is too far behind to catch up. */
#include "tap.h"

#define MOST_AUDIO_HELD 4096
#define CATCH_UP_WITHIN GST_SECOND

G_DECLARE_FINAL_TYPE(WkFan, wk_fan, WK, FAN, GstElement)

struct _WkFan {
  GstElement parent;
  GMutex offering;
  GstPad *pads[2];
  GstSegment segments[2];
  gboolean ended[2];
  GQueue taps, held_audio;
  GstSample *last_picture;
  gint64 picture_end, audio_delay, held, lead, began, epoch, notify_at, position, frames, late;
};

G_DEFINE_TYPE(WkFan, wk_fan, GST_TYPE_ELEMENT)

static void free_timed(gpointer timed) {
  gst_sample_unref(((WkTimed *)timed)->sample);
  g_free(timed);
}

static gint64 running_time(const GstSegment *segment, GstClockTime position) {
  guint64 time = 0;
  gint sign = gst_segment_to_running_time_full(segment, GST_FORMAT_TIME, position, &time);
  return sign * (gint64)time;
}

static void count_picture(WkFan *self, const WkTimed *timed) {
  gint64 lateness = self->epoch ? wk_now() - self->epoch - timed->time : 0;
  GST_OBJECT_LOCK(self);
  GstSample *replaced = self->last_picture;
  self->last_picture = gst_sample_ref(timed->sample);
  self->position = timed->time;
  self->frames++;
  self->late += self->epoch && lateness > 2 * timed->duration;
  gboolean notify = timed->time >= self->notify_at;
  if (notify) self->notify_at = G_MAXINT64;
  GST_OBJECT_UNLOCK(self);
  if (replaced) gst_sample_unref(replaced);
  if (notify) wk_post(self, gst_structure_new_empty("wk-passed"));
  /* An aggregator skips twice what it is told. */
  if (lateness > CATCH_UP_WITHIN)
    gst_pad_push_event(self->pads[WK_VIDEO], gst_event_new_qos(GST_QOS_TYPE_UNDERFLOW, 1, lateness / 2, timed->time));
}

static void offer(WkFan *self, gint stream, const WkTimed *timed) {
  for (GList *each = self->taps.head, *next; each; each = next) {
    gboolean stays = wk_tap_offer(each->data, stream, timed, self->pads[WK_VIDEO], &self->taps);
    next = each->next;
    if (stays) continue;
    gst_object_unref(each->data);
    g_queue_delete_link(&self->taps, each);
  }
}

/* Sound waits for its picture, since the picture decides where a tap starts and ends. */
static void release_audio(WkFan *self, gint64 before) {
  if (self->held && self->lead != G_MAXINT64) before -= self->lead;
  for (WkTimed *timed; (timed = g_queue_peek_head(&self->held_audio));) {
    if (wk_middle(timed) >= before && self->held_audio.length < MOST_AUDIO_HELD) return;
    offer(self, WK_AUDIO, timed);
    free_timed(g_queue_pop_head(&self->held_audio));
  }
}

/* A frame is decoded a fixed number of frames before its turn. Only dropped frames make that lead look longer. */
static void note_order(WkFan *self, WkTimed *timed, GstBuffer *buffer) {
  if (!self->frames) self->began = timed->shown;
  timed->held = self->held, timed->began = self->began;
  timed->decoded = running_time(&self->segments[WK_VIDEO], GST_BUFFER_DTS(buffer));
  if (GST_BUFFER_FLAG_IS_SET(buffer, GST_BUFFER_FLAG_DELTA_UNIT))
    timed->time = timed->decoded + self->lead;
  else
    self->lead = MIN(self->lead, timed->shown - timed->decoded);
}

static GstFlowReturn chain(GstPad *pad, GstObject *parent, GstBuffer *buffer) {
  WkFan *self = WK_FAN(parent);
  gint stream = pad == self->pads[WK_AUDIO];
  g_autoptr(GstCaps) caps = gst_pad_get_current_caps(pad);
  WkTimed timed = {.sample = gst_sample_new(buffer, caps, NULL, NULL),
                   .duration = GST_BUFFER_DURATION_IS_VALID(buffer) ? GST_BUFFER_DURATION(buffer) : 0};
  timed.time = timed.shown = running_time(&self->segments[stream], GST_BUFFER_PTS(buffer));
  if (stream == WK_VIDEO && self->held) note_order(self, &timed, buffer);
  gst_buffer_unref(buffer);

  g_mutex_lock(&self->offering);
  if (stream == WK_AUDIO) {
    timed.time -= self->audio_delay;
    g_queue_push_tail(&self->held_audio, g_memdup2(&timed, sizeof timed));
  } else {
    release_audio(self, timed.time);
    offer(self, WK_VIDEO, &timed);
    self->picture_end = timed.time + timed.duration;
  }
  release_audio(self, self->picture_end);
  g_mutex_unlock(&self->offering);

  if (stream == WK_VIDEO) {
    count_picture(self, &timed);
    gst_sample_unref(timed.sample);
  }
  return GST_FLOW_OK;
}

static gboolean event(GstPad *pad, GstObject *parent, GstEvent *event) {
  WkFan *self = WK_FAN(parent);
  gint stream = pad == self->pads[WK_AUDIO];
  if (GST_EVENT_TYPE(event) == GST_EVENT_SEGMENT) gst_event_copy_segment(event, &self->segments[stream]);
  if (GST_EVENT_TYPE(event) == GST_EVENT_EOS) {
    g_mutex_lock(&self->offering);
    self->ended[stream] = TRUE;
    gboolean ended = self->ended[!stream] || !gst_pad_is_linked(self->pads[!stream]);
    if (ended) g_queue_foreach(&self->taps, (GFunc)(GCallback)wk_tap_finish, NULL);
    g_mutex_unlock(&self->offering);
    if (ended) gst_element_post_message(GST_ELEMENT(self), gst_message_new_eos(parent));
  }
  gst_event_unref(event);
  return TRUE;
}

static void attach(WkFan *self, WkTap *tap) {
  g_autoptr(GMutexLocker) locker G_GNUC_UNUSED = g_mutex_locker_new(&self->offering);
  g_queue_push_tail(&self->taps, gst_object_ref(tap));
}

/* Until its first picture is out, x264enc counts time from 1000 hours. A request would then make it ignore all others.
 */
static void request_keyframe(WkFan *self, gint64 time) {
  if (self->frames == 0) return;
  gst_pad_push_event(self->pads[WK_VIDEO], gst_video_event_new_upstream_force_key_unit(time, time < 0, 0));
}

static void finalize(GObject *object) {
  WkFan *self = WK_FAN(object);
  g_queue_clear_full(&self->taps, gst_object_unref);
  g_queue_clear_full(&self->held_audio, free_timed);
  g_clear_pointer(&self->last_picture, gst_sample_unref);
  g_mutex_clear(&self->offering);
  G_OBJECT_CLASS(wk_fan_parent_class)->finalize(object);
}

static void wk_fan_init(WkFan *self) {
  self->notify_at = self->lead = G_MAXINT64;
  self->position = -1;
  GST_OBJECT_FLAG_SET(self, GST_ELEMENT_FLAG_SINK);
  for (gint stream = WK_VIDEO; stream <= WK_AUDIO; stream++) {
    const char *name = stream == WK_VIDEO ? "video" : "audio";
    GstPad *pad = self->pads[stream] =
        gst_pad_new_from_template(gst_element_get_pad_template(GST_ELEMENT(self), name), name);
    gst_pad_set_chain_function(pad, chain);
    gst_pad_set_event_function(pad, event);
    gst_element_add_pad(GST_ELEMENT(self), pad);
  }
}

static void wk_fan_class_init(WkFanClass *klass) {
#define FIELD(name, spec) wk_install_field(klass, offsetof(WkFan, name), spec)
  FIELD(epoch, g_param_spec_int64("epoch", NULL, "The instant of running time 0, for a live mixer", 0, G_MAXINT64, 0,
                                  WK_PROPERTY));
  FIELD(audio_delay, g_param_spec_int64("audio-delay", NULL, "How late an encoder has made the sound", 0, G_MAXINT64, 0,
                                        WK_PROPERTY));
  FIELD(held, g_param_spec_int64("held", NULL, "How long an encoder of B-frames keeps a picture", 0, G_MAXINT64, 0,
                                 WK_PROPERTY));
  FIELD(notify_at, g_param_spec_int64("notify-at", NULL, "Post wk-passed once, at this running time", 0, G_MAXINT64, 0,
                                      WK_PROPERTY));
  FIELD(position,
        g_param_spec_int64("position", NULL, "The running time of the last picture", -1, G_MAXINT64, 0, WK_READ_ONLY));
  FIELD(frames, g_param_spec_int64("frames", NULL, "Pictures that have passed", 0, G_MAXINT64, 0, WK_READ_ONLY));
  FIELD(late,
        g_param_spec_int64("late", NULL, "Pictures that came over two frames late", 0, G_MAXINT64, 0, WK_READ_ONLY));
  FIELD(last_picture, g_param_spec_boxed("last-picture", NULL, "The last picture", GST_TYPE_SAMPLE, WK_READ_ONLY));
  WK_ACTION(klass, "attach", attach, G_TYPE_NONE, 1, wk_tap_get_type());
  WK_ACTION(klass, "request-keyframe", request_keyframe, G_TYPE_NONE, 1, G_TYPE_INT64);
  G_OBJECT_CLASS(klass)->finalize = finalize;
  wk_add_pad_template(klass, "video", GST_PAD_SINK, "ANY");
  wk_add_pad_template(klass, "audio", GST_PAD_SINK, "ANY");
  wk_describe(klass, "Sink", "Hands picture and sound to other pipelines");
}
