/* wkfeedsrc: gives a mixer exactly one buffer of picture, or of sound, for every frame of the channel, whatever its
 * feed does. The mixers therefore need no time-outs, and mix each frame the moment that it is due. */
#include "feed.h"

G_DECLARE_FINAL_TYPE(WkFeedSrc, wk_feed_src, WK, FEED_SRC, GstPushSrc)

struct _WkFeedSrc {
  GstPushSrc parent;
  WkFeed *feed;
  gboolean sound, gaps, resend, flushing;
  gint rate_num, rate_den;
  gint64 frame, epoch, lead;
  gdouble volume, gain;
  GstCaps *feed_caps;
  GstBuffer *lent[4];
  GstSample *sent;
};

G_DEFINE_TYPE(WkFeedSrc, wk_feed_src, GST_TYPE_PUSH_SRC)

/* Every source of the process passes this gate before each frame. */
static struct {
  GMutex lock;
  GCond changed;
  gboolean stepped, last;
  gint64 allowed;
} gate;

/* Changes made between these two calls land on one frame. */
void wk_frames_hold(void) { g_mutex_lock(&gate.lock); }
void wk_frames_release(void) { g_mutex_unlock(&gate.lock); }

/* Takes the channel off the clock: it runs until `count` frames are made, and ends there if they are the `last`. */
void wk_frames_allow(gint64 count, gboolean last) {
  g_autoptr(GMutexLocker) locker G_GNUC_UNUSED = g_mutex_locker_new(&gate.lock);
  gate.stepped = TRUE, gate.allowed = count, gate.last = last;
  g_cond_broadcast(&gate.changed);
}

static GstFlowReturn pass_gate(WkFeedSrc *self, gint64 instant) {
  g_autoptr(GMutexLocker) locker G_GNUC_UNUSED = g_mutex_locker_new(&gate.lock);
  while (!self->flushing) {
    if (gate.stepped ? self->frame < gate.allowed : wk_now() >= instant) return GST_FLOW_OK;
    if (gate.last) return GST_FLOW_EOS;
    if (gate.stepped)
      g_cond_wait(&gate.changed, &gate.lock);
    else
      g_cond_wait_until(&gate.changed, &gate.lock, instant / GST_USECOND + 1);
  }
  return GST_FLOW_FLUSHING;
}

static gint64 time_of(WkFeedSrc *self, gint64 frame) {
  return gst_util_uint64_scale(frame, GST_SECOND * self->rate_den, self->rate_num);
}

static GstSample *blank_picture(void) {
  static const guint32 transparent[16 * 16];
  static GstSample *blank;
  if (g_once_init_enter(&blank)) {
    gpointer pixels = (gpointer)transparent;
    g_autoptr(GstBuffer) buffer = gst_buffer_new_wrapped_full(GST_MEMORY_FLAG_READONLY, pixels, sizeof transparent, 0,
                                                              sizeof transparent, NULL, NULL);
    g_autoptr(GstCaps) caps = gst_caps_from_string("video/x-raw,format=BGRA,width=16,height=16");
    g_once_init_leave(&blank, gst_sample_new(buffer, caps, NULL, NULL));
  }
  return gst_sample_ref(blank);
}

/* NULL for a picture that need not be sent again. */
static GstBuffer *take_picture(WkFeedSrc *self, WkFeed *feed, gint64 time, gint64 duration) {
  g_autoptr(GstSample) sample =
      feed ? wk_feed_picture(feed, self->epoch + time, duration, gate.stepped ? 60 * GST_SECOND : duration / 2) : NULL;
  if (!sample) sample = blank_picture();
  if (self->gaps) {
    gboolean fresh = gst_mini_object_replace((GstMiniObject **)&self->sent, GST_MINI_OBJECT(sample));
    if (!g_atomic_int_exchange(&self->resend, FALSE) && !fresh) return NULL;
  }
  if (gst_caps_replace(&self->feed_caps, gst_sample_get_caps(sample))) {
    /* The layer's box has allowed for the shape of the pixels, and mixers refuse pads that differ in the rest. */
    g_autoptr(GstCaps) caps = gst_caps_copy(self->feed_caps);
    gst_structure_remove_fields(gst_caps_get_structure(caps, 0), "interlace-mode", "field-order", "multiview-mode",
                                "multiview-flags", NULL);
    gst_caps_set_simple(caps, "framerate", GST_TYPE_FRACTION, self->rate_num, self->rate_den, "pixel-aspect-ratio",
                        GST_TYPE_FRACTION, 1, 1, NULL);
    gst_base_src_set_caps(GST_BASE_SRC(self), caps);
  }
  /* The copy shares the memory. Its parent keeps that memory from going back to a pool while it is in use. */
  GstBuffer *original = gst_sample_get_buffer(sample);
  GstBuffer *buffer = gst_buffer_copy_region(original, GST_BUFFER_COPY_META | GST_BUFFER_COPY_MEMORY, 0, -1);
  gst_buffer_add_parent_buffer_meta(buffer, original);
  /* GStreamer 1.22 lets go of a parent before its memory, which the pool then throws away. So it outlives the copy. */
  gst_buffer_replace(&self->lent[self->frame % G_N_ELEMENTS(self->lent)], original->pool ? original : NULL);
  return buffer;
}

/* A page makes its sound as it goes, so that is read when the frame is over. Were it read as the frame begins, all of
 * it would have to be a frame late. A display output has only so much time to spare. */
#define LONGEST_WAIT (80 * GST_MSECOND)

static void sleep_until(gint64 instant) {
  gint64 left = instant - wk_now();
  if (left > 0) g_usleep(left / GST_USECOND);
}

static GstBuffer *take_sound(WkFeedSrc *self, WkFeed *feed, gint64 time, gint64 duration) {
  GstMapInfo map;
  gint count = wk_samples(time + duration) - wk_samples(time);
  GstBuffer *buffer = gst_buffer_new_and_alloc(count * WK_SAMPLE_BYTES);
  gst_object_sync_values(GST_OBJECT(self), time);
  gst_buffer_map(buffer, &map, GST_MAP_WRITE);
  float *samples = (float *)map.data, from = self->gain, to = self->gain = self->volume;
  if (feed && (from || to)) {
    if (!gate.stepped && wk_feed_has_page_sound(feed)) sleep_until(self->epoch + time + MIN(duration, LONGEST_WAIT));
    wk_feed_sound(feed, self->epoch + time, samples, count, gate.stepped ? 2 * GST_SECOND : duration / 2);
    /* A step of a fade is spread over the frame. A cut takes only as long as it must not to click. */
    gint ramp = from && to ? count : MIN(count, WK_RATE / 200);
    for (gint i = 0; i < 2 * count; i++) samples[i] *= i / 2 < ramp ? from + (to - from) * (i / 2) / ramp : to;
  } else {
    memset(samples, 0, map.size);
  }
  gst_buffer_unmap(buffer, &map);
  return buffer;
}

static GstFlowReturn create(GstPushSrc *source, GstBuffer **buffer) {
  WkFeedSrc *self = WK_FEED_SRC(source);
  for (;; self->frame++) {
    gint64 time = time_of(self, self->frame), duration = time_of(self, self->frame + 1) - time;
    GstFlowReturn flow = pass_gate(self, self->epoch + time - self->lead);
    if (flow != GST_FLOW_OK) return flow;

    g_autoptr(WkFeed) feed = NULL;
    g_object_get(self, "feed", &feed, NULL);
    if ((*buffer = (self->sound ? take_sound : take_picture)(self, feed, time, duration))) {
      GST_BUFFER_PTS(*buffer) = time;
      GST_BUFFER_DURATION(*buffer) = duration;
      self->frame++;
      return GST_FLOW_OK;
    }
    /* With this flag, a mixer keeps the picture that it has. */
    GstEvent *gap = gst_event_new_gap(time, duration);
    gst_event_set_gap_flags(gap, GST_GAP_FLAG_MISSING_DATA);
    gst_pad_push_event(GST_BASE_SRC_PAD(self), gap);
  }
}

static gboolean negotiate(GstBaseSrc *source) {
  g_autoptr(GstCaps) caps = gst_caps_from_string(WK_AUDIO_CAPS ",channel-mask=(bitmask)3");
  return !WK_FEED_SRC(source)->sound || gst_base_src_set_caps(source, caps);
}

static gboolean set_flushing(GstBaseSrc *source, gboolean flushing) {
  g_autoptr(GMutexLocker) locker G_GNUC_UNUSED = g_mutex_locker_new(&gate.lock);
  WK_FEED_SRC(source)->flushing = flushing;
  g_cond_broadcast(&gate.changed);
  return TRUE;
}

static gboolean unlock(GstBaseSrc *source) { return set_flushing(source, TRUE); }
static gboolean unlock_stop(GstBaseSrc *source) { return set_flushing(source, FALSE); }

static void finalize(GObject *object) {
  g_clear_object(&WK_FEED_SRC(object)->feed);
  gst_clear_caps(&WK_FEED_SRC(object)->feed_caps);
  for (guint i = 0; i < G_N_ELEMENTS(WK_FEED_SRC(object)->lent); i++) gst_clear_buffer(&WK_FEED_SRC(object)->lent[i]);
  g_clear_pointer(&WK_FEED_SRC(object)->sent, gst_sample_unref);
  G_OBJECT_CLASS(wk_feed_src_parent_class)->finalize(object);
}

static void wk_feed_src_init(WkFeedSrc *self) { gst_base_src_set_format(GST_BASE_SRC(self), GST_FORMAT_TIME); }

static void wk_feed_src_class_init(WkFeedSrcClass *klass) {
#define FIELD(name, spec) wk_install_field(klass, offsetof(WkFeedSrc, name), spec)
  FIELD(feed, g_param_spec_object("feed", NULL, "The feed to read; with none, nothing and silence", wk_feed_get_type(),
                                  WK_PROPERTY));
  FIELD(sound, g_param_spec_boolean("sound", NULL, "Give sound, not pictures", FALSE, WK_PROPERTY));
  FIELD(rate_num, g_param_spec_int("rate-num", NULL, "The frame rate's numerator", 0, G_MAXINT, 0, WK_PROPERTY));
  FIELD(rate_den, g_param_spec_int("rate-den", NULL, "The frame rate's denominator", 0, G_MAXINT, 0, WK_PROPERTY));
  FIELD(epoch, g_param_spec_int64("epoch", NULL, "The instant of frame 0", 0, G_MAXINT64, 0, WK_PROPERTY));
  FIELD(frame, g_param_spec_int64("frame", NULL, "The next frame to give", 0, G_MAXINT64, 0, WK_PROPERTY));
  FIELD(lead,
        g_param_spec_int64("lead", NULL, "Give each frame this long before its time", 0, G_MAXINT64, 0, WK_PROPERTY));
  FIELD(gaps, g_param_spec_boolean("gaps", NULL, "Send a gap in place of a repeated picture", FALSE, WK_PROPERTY));
  FIELD(resend,
        g_param_spec_boolean("resend", NULL, "Send the next picture even if it is a repeat", FALSE, WK_PROPERTY));
  FIELD(volume, g_param_spec_double("volume", NULL, "The sound's gain", 0, 100, 0, WK_CONTROLLED));
  GstBaseSrcClass *source = GST_BASE_SRC_CLASS(klass);
  G_OBJECT_CLASS(klass)->finalize = finalize;
  GST_PUSH_SRC_CLASS(klass)->create = create;
  source->negotiate = negotiate, source->unlock = unlock, source->unlock_stop = unlock_stop;
  wk_add_pad_template(klass, "src", GST_PAD_SRC, "video/x-raw; video/x-raw(ANY); " WK_AUDIO_CAPS);
  wk_describe(klass, "Source", "Reads a feed at the channel's frame rate");
}
