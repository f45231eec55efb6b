/* wkfeedsink: puts a source's pictures, or its sound, into a feed, the sound as stereo. The first sample, and the first
 * after new caps or a flush, posts `wk-picture` (with its caps, and the instant it is due) or `wk-sound`. A clip's out
 * point ends the stream here. */
#include "downmix.h"
#include "feed.h"

#define SOUND_CAPS "audio/x-raw,format=F32LE,layout=interleaved,rate=48000,channels=[1,2147483647]"

G_DECLARE_FINAL_TYPE(WkFeedSink, wk_feed_sink, WK, FEED_SINK, GstBaseSink)

struct _WkFeedSink {
  GstBaseSink parent;
  WkFeed *feed;
  gboolean sound, premultiplied, by_pts, announced, cut;
  gint flushing;
  GstCaps *caps;
  WkDownmix downmix;
  gint64 next_time;
};

G_DEFINE_TYPE(WkFeedSink, wk_feed_sink, GST_TYPE_BASE_SINK)

static WkStream stream_of(WkFeedSink *self) { return self->sound ? WK_SOUND : WK_PICTURE; }

static gint64 duration_of(WkFeedSink *self, GstBuffer *buffer) {
  gint num = 0, den = 1;
  if (self->sound) return wk_time(gst_buffer_get_size(buffer) / sizeof(float) / self->downmix.channels);
  if (GST_BUFFER_DURATION_IS_VALID(buffer)) return GST_BUFFER_DURATION(buffer);
  gst_structure_get_fraction(gst_caps_get_structure(self->caps, 0), "framerate", &num, &den);
  return num > 0 ? GST_SECOND * den / num : GST_SECOND / 30;
}

static GstFlowReturn render(GstBaseSink *sink, GstBuffer *buffer) {
  WkFeedSink *self = WK_FEED_SINK(sink);
  if (!self->caps) return GST_FLOW_NOT_NEGOTIATED;
  if (self->cut) return GST_FLOW_EOS;
  guint64 running = 0;
  gint sign = GST_BUFFER_PTS_IS_VALID(buffer) && sink->segment.format == GST_FORMAT_TIME
                  ? gst_segment_to_running_time_full(&sink->segment, GST_FORMAT_TIME, GST_BUFFER_PTS(buffer), &running)
                  : 0;
  gint64 time = sign ? sign * (gint64)running : self->next_time, duration = duration_of(self, buffer);
  if (self->by_pts && sign) time = GST_BUFFER_PTS(buffer);
  self->next_time = time + duration;

  g_autoptr(GstBuffer) data = self->sound ? wk_downmix(&self->downmix, buffer) : gst_buffer_ref(buffer);
  g_autoptr(GstSample) sample = gst_sample_new(data, self->caps, NULL, NULL);
  gint64 instant = -1;
  WkPushed pushed = wk_feed_push(self->feed, stream_of(self), sample, time, duration, &self->flushing, &instant);
  if (g_atomic_int_get(&self->flushing)) {
    GstFlowReturn flow = gst_base_sink_wait_preroll(sink);
    return flow == GST_FLOW_OK ? render(sink, buffer) : flow;
  }
  if (pushed & WK_STORED && !self->announced)
    wk_post(self, gst_structure_new(self->sound ? "wk-sound" : "wk-picture", "caps", GST_TYPE_CAPS, self->caps,
                                    "instant", G_TYPE_INT64, instant, NULL));
  self->announced |= pushed & WK_STORED;
  if (!(pushed & WK_PASS_OVER)) return GST_FLOW_OK;
  /* A demuxer would send its own end only when all its streams have asked for it, used or not. */
  self->cut = TRUE;
  wk_feed_set_flowing(self->feed, stream_of(self), FALSE);
  gst_element_post_message(GST_ELEMENT(self), gst_message_new_eos(GST_OBJECT(self)));
  return GST_FLOW_EOS;
}

static void take_caps(WkFeedSink *self, const GstCaps *caps) {
  gst_clear_caps(&self->caps);
  if (self->sound && !wk_downmix_init(&self->downmix, caps)) return;
  self->caps = gst_caps_copy(caps);
  if (self->premultiplied) gst_caps_set_simple(self->caps, WK_PREMULTIPLIED, G_TYPE_BOOLEAN, TRUE, NULL);
}

static gboolean event(GstBaseSink *sink, GstEvent *event) {
  WkFeedSink *self = WK_FEED_SINK(sink);
  GstCaps *caps;
  if (GST_EVENT_TYPE(event) == GST_EVENT_FLUSH_STOP) self->cut = FALSE;
  if (GST_EVENT_IS_STICKY(event) && self->cut) {
    gst_event_unref(event);
    return TRUE;
  }
  switch (GST_EVENT_TYPE(event)) {
    case GST_EVENT_CAPS:
      gst_event_parse_caps(event, &caps);
      take_caps(self, caps);
      G_GNUC_FALLTHROUGH;
    case GST_EVENT_FLUSH_STOP: self->announced = FALSE; G_GNUC_FALLTHROUGH;
    case GST_EVENT_STREAM_START:
    case GST_EVENT_EOS: wk_feed_set_flowing(self->feed, stream_of(self), GST_EVENT_TYPE(event) != GST_EVENT_EOS); break;
    default: break;
  }
  return GST_BASE_SINK_CLASS(wk_feed_sink_parent_class)->event(sink, event);
}

static GstCaps *get_caps(GstBaseSink *sink, GstCaps *filter) {
  /* The feed never looks at a picture, so which kinds of memory the mixer takes is for a filter upstream to say. */
  g_autoptr(GstCaps) caps =
      gst_caps_from_string(WK_FEED_SINK(sink)->sound ? SOUND_CAPS : "video/x-raw; video/x-raw(ANY)");
  return filter ? gst_caps_intersect_full(filter, caps, GST_CAPS_INTERSECT_FIRST) : gst_caps_ref(caps);
}

/* Without this, a decoder copies each frame to get rid of its padding. */
static gboolean propose_allocation(GstBaseSink *sink, GstQuery *query) {
  gst_query_add_allocation_meta(query, GST_VIDEO_META_API_TYPE, NULL);
  return TRUE;
}

static gboolean unlock(GstBaseSink *sink) {
  g_atomic_int_set(&WK_FEED_SINK(sink)->flushing, TRUE);
  wk_feed_wake(WK_FEED_SINK(sink)->feed);
  return TRUE;
}

static gboolean unlock_stop(GstBaseSink *sink) {
  g_atomic_int_set(&WK_FEED_SINK(sink)->flushing, FALSE);
  return TRUE;
}

static gboolean stop(GstBaseSink *sink) {
  wk_feed_set_flowing(WK_FEED_SINK(sink)->feed, stream_of(WK_FEED_SINK(sink)), FALSE);
  return TRUE;
}

static void finalize(GObject *object) {
  g_clear_object(&WK_FEED_SINK(object)->feed);
  gst_clear_caps(&WK_FEED_SINK(object)->caps);
  G_OBJECT_CLASS(wk_feed_sink_parent_class)->finalize(object);
}

static void wk_feed_sink_init(WkFeedSink *self) {
  g_object_set(self, "sync", FALSE, "async", FALSE, "enable-last-sample", FALSE, NULL);
}

static void wk_feed_sink_class_init(WkFeedSinkClass *klass) {
  GstBaseSinkClass *sink = GST_BASE_SINK_CLASS(klass);
  wk_install_field(klass, offsetof(WkFeedSink, feed),
                   g_param_spec_object("feed", NULL, "The feed to fill", wk_feed_get_type(), WK_PROPERTY));
  wk_install_field(klass, offsetof(WkFeedSink, sound),
                   g_param_spec_boolean("sound", NULL, "Take sound, not pictures", FALSE, WK_PROPERTY));
  wk_install_field(klass, offsetof(WkFeedSink, premultiplied),
                   g_param_spec_boolean("premultiplied", NULL, "The pictures' alpha is", FALSE, WK_PROPERTY));
  wk_install_field(klass, offsetof(WkFeedSink, by_pts),
                   g_param_spec_boolean("by-pts", NULL, "Take timestamps for running times", FALSE, WK_PROPERTY));
  G_OBJECT_CLASS(klass)->finalize = finalize;
  sink->render = render, sink->event = event, sink->get_caps = get_caps, sink->propose_allocation = propose_allocation;
  sink->unlock = unlock, sink->unlock_stop = unlock_stop, sink->stop = stop;
  wk_add_pad_template(klass, "sink", GST_PAD_SINK, "video/x-raw; video/x-raw(ANY); " SOUND_CAPS);
  wk_describe(klass, "Sink/Video/Audio", "Fills a feed");
}
