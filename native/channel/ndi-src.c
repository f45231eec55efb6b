/* wkndisrc: an NDI receiver, with a `video` and an `audio` pad on one thread. Pictures are progressive, and UYVY or
 * BGRA with straight alpha. The sound is the sender's first two channels. It fails when the sender goes away. */
#include "ndi.h"

#define UYVY_OR_BGRA 1
#define FULL_QUALITY 100
#define POLL_MILLISECONDS 100
#define CONNECT_WITHIN (5 * GST_SECOND)
/* Times start here, since one stream may begin a little before the other. */
#define FIRST_TIME (10 * GST_SECOND)

G_DECLARE_FINAL_TYPE(WkNdiSrc, wk_ndi_src, WK, NDI_SRC, GstElement)

typedef struct {
  GstPad *pad;
  GstCaps *caps;
  gint64 timecode, end;
} Stream;

struct _WkNdiSrc {
  GstElement parent;
  gchar *sender_name;
  /* Counted, since a feed keeps the last picture after this element has gone. */
  gpointer *receiver;
  Stream video, audio;
  gint64 give_up_at, first_timecode, first_timestamp;
  gboolean timed, ignores_timecodes;
};

G_DEFINE_TYPE(WkNdiSrc, wk_ndi_src, GST_TYPE_ELEMENT)

typedef struct {
  gpointer *receiver;
  NdiVideo video;
} Picture;

static gpointer destroy_receiver(gpointer receiver) {
  wk_ndi.recv_destroy(receiver);
  return NULL;
}

/* It waits for the receiver's threads, and the last picture may be given up by the mixer. */
static void destroy_later(gpointer receiver) {
  g_thread_unref(g_thread_new("ndi-close", destroy_receiver, *(gpointer *)receiver));
}

static void release_receiver(gpointer *receiver) { g_atomic_rc_box_release_full(receiver, destroy_later); }

static void free_picture(gpointer data) {
  Picture *picture = data;
  wk_ndi.recv_free_video_v2(*picture->receiver, &picture->video);
  release_receiver(picture->receiver);
  g_free(picture);
}

/* Timecodes say exactly which sound goes with which picture, but a sender may put anything there. When they stand still
 * or part from the moments of sending, those count instead, with their jitter evened out. */
static gint64 time_of(WkNdiSrc *self, Stream *stream, gint64 timecode, gint64 timestamp) {
  if (timestamp == G_MAXINT64) timestamp = wk_now() / NDI_TICK;
  if (!self->timed) self->first_timecode = timecode, self->first_timestamp = timestamp, self->timed = TRUE;
  gint64 sent = FIRST_TIME + (timestamp - self->first_timestamp) * NDI_TICK;
  gint64 coded = FIRST_TIME + ((guint64)timecode - self->first_timecode) * NDI_TICK;
  self->ignores_timecodes |=
      coded < sent - GST_SECOND || coded > sent + GST_SECOND || (stream->end && timecode <= stream->timecode);
  stream->timecode = timecode;
  if (!self->ignores_timecodes) return coded;
  return ABS(sent - stream->end) < 100 * GST_MSECOND ? stream->end + (sent - stream->end) / 16 : sent;
}

/* Takes the caps and the buffer. */
static GstFlowReturn push(Stream *stream, GstCaps *caps, GstBuffer *buffer, gint64 time, gint64 duration) {
  if (!stream->caps) gst_pad_push_event(stream->pad, gst_event_new_stream_start(GST_PAD_NAME(stream->pad)));
  if (!stream->caps || !gst_caps_is_equal(caps, stream->caps))
    gst_pad_push_event(stream->pad, gst_event_new_caps(caps));
  if (!stream->caps) {
    GstSegment segment;
    gst_segment_init(&segment, GST_FORMAT_TIME);
    gst_pad_push_event(stream->pad, gst_event_new_segment(&segment));
  }
  gst_caps_take(&stream->caps, caps);
  GST_BUFFER_PTS(buffer) = time, GST_BUFFER_DURATION(buffer) = duration;
  stream->end = time + duration;
  /* The sender's clock has been set back. */
  if (time >= 0) return gst_pad_push(stream->pad, buffer);
  gst_buffer_unref(buffer);
  return GST_FLOW_ERROR;
}

static GstFlowReturn push_picture(WkNdiSrc *self, const NdiVideo *video) {
  gboolean yuv = video->fourcc == GST_STR_FOURCC("UYVY");
  GstVideoInfo info;
  gst_video_info_set_format(&info, yuv ? GST_VIDEO_FORMAT_UYVY : GST_VIDEO_FORMAT_BGRA, video->width, video->height);
  /* The runtime (6.3) converts by BT.709 at every size. */
  if (yuv) gst_video_colorimetry_from_string(&info.colorimetry, GST_VIDEO_COLORIMETRY_BT709);
  gdouble pixel_aspect = video->aspect * video->height / video->width;
  if (pixel_aspect > 0.1 && pixel_aspect < 10 && ABS(pixel_aspect - 1) > 0.005)
    info.par_n = 1000 * pixel_aspect + 0.5, info.par_d = 1000;
  gboolean has_rate = video->fps_n > 0 && video->fps_d > 0;
  info.fps_n = has_rate ? video->fps_n : 30, info.fps_d = has_rate ? video->fps_d : 1;

  gsize size = (gsize)video->stride * video->height;
  Picture *picture = g_memdup2(&(Picture){g_atomic_rc_box_acquire(self->receiver), *video}, sizeof(Picture));
  GstBuffer *buffer =
      gst_buffer_new_wrapped_full(GST_MEMORY_FLAG_READONLY, video->data, size, 0, size, picture, free_picture);
  info.stride[0] = video->stride;
  gst_buffer_add_video_meta_full(buffer, 0, info.finfo->format, info.width, info.height, 1, info.offset, info.stride);
  return push(&self->video, gst_video_info_to_caps(&info), buffer,
              time_of(self, &self->video, video->timecode, video->timestamp), GST_SECOND * info.fps_d / info.fps_n);
}

static GstFlowReturn push_sound(WkNdiSrc *self, const NdiAudio *audio) {
  if (audio->samples <= 0 || audio->channels <= 0 || audio->rate <= 0) return GST_FLOW_OK;
  const float *planes[] = {audio->data, audio->data + (audio->channels > 1) * audio->stride / sizeof(float)};
  float *samples = g_malloc(audio->samples * WK_SAMPLE_BYTES);
  for (gint i = 0; i < 2 * audio->samples; i++) samples[i] = planes[i % 2][i / 2];
  GstCaps *caps = gst_caps_from_string(WK_AUDIO_CAPS ",channel-mask=(bitmask)3");
  gst_caps_set_simple(caps, "rate", G_TYPE_INT, audio->rate, NULL);
  return push(&self->audio, caps, gst_buffer_new_wrapped(samples, audio->samples * WK_SAMPLE_BYTES),
              time_of(self, &self->audio, audio->timecode, audio->timestamp),
              GST_SECOND * audio->samples / audio->rate);
}

static void receive(gpointer data) {
  WkNdiSrc *self = data;
  NdiVideo video = {0};
  NdiAudio audio = {0};
  GstFlowReturn flow = GST_FLOW_OK;
  gint got = wk_ndi.recv_capture_v2(*self->receiver, &video, &audio, NULL, POLL_MILLISECONDS);
  if (got == NDI_GOT_VIDEO) flow = push_picture(self, &video);
  if (got == NDI_GOT_AUDIO) flow = push_sound(self, &audio), wk_ndi.recv_free_audio_v2(*self->receiver, &audio);
  if (got == NDI_GOT_VIDEO || got == NDI_GOT_AUDIO) self->give_up_at = 0;

  /* A sender of stills may send nothing for hours, so only the connection tells. */
  gboolean lost =
      got == NDI_GOT_ERROR || (wk_now() > self->give_up_at && !wk_ndi.recv_get_no_connections(*self->receiver));
  if (!lost && flow == GST_FLOW_OK) return;
  if (lost)
    GST_ELEMENT_ERROR(self, RESOURCE, READ, (self->give_up_at ? "does not answer" : "has gone away"), (NULL));
  else if (flow != GST_FLOW_FLUSHING)
    GST_ELEMENT_ERROR(self, STREAM, FAILED, ("broke off (%s)", gst_flow_get_name(flow)), (NULL));
  gst_pad_pause_task(self->video.pad);
}

static GstStateChangeReturn change_state(GstElement *element, GstStateChange change) {
  WkNdiSrc *self = WK_NDI_SRC(element);
  if (change == GST_STATE_CHANGE_PAUSED_TO_PLAYING && !self->receiver) {
    gpointer receiver = wk_ndi.recv_create_v3(
        &(NdiReceiverSettings){{self->sender_name, NULL}, UYVY_OR_BGRA, FULL_QUALITY, false, NULL});
    if (!receiver) return GST_STATE_CHANGE_FAILURE;
    self->receiver = g_atomic_rc_box_dup(sizeof receiver, &receiver);
    self->give_up_at = wk_now() + CONNECT_WITHIN;
    gst_pad_start_task(self->video.pad, receive, self, NULL);
  }
  if (change == GST_STATE_CHANGE_PAUSED_TO_READY && self->receiver) {
    gst_pad_stop_task(self->video.pad);
    wk_ndi.recv_connect(*self->receiver, NULL);
    g_clear_pointer(&self->receiver, release_receiver);
    gst_clear_caps(&self->video.caps), gst_clear_caps(&self->audio.caps);
  }
  return GST_ELEMENT_CLASS(wk_ndi_src_parent_class)->change_state(element, change);
}

static void finalize(GObject *object) {
  g_free(WK_NDI_SRC(object)->sender_name);
  G_OBJECT_CLASS(wk_ndi_src_parent_class)->finalize(object);
}

static GstPad *add_pad(GstElement *self, const char *name) {
  GstPad *pad = gst_pad_new_from_template(gst_element_get_pad_template(self, name), name);
  gst_pad_use_fixed_caps(pad);
  gst_element_add_pad(self, pad);
  return pad;
}

static void wk_ndi_src_init(WkNdiSrc *self) {
  self->video.pad = add_pad(GST_ELEMENT(self), "video"), self->audio.pad = add_pad(GST_ELEMENT(self), "audio");
}

static void wk_ndi_src_class_init(WkNdiSrcClass *klass) {
  wk_install_field(klass, offsetof(WkNdiSrc, sender_name),
                   g_param_spec_string("sender-name", NULL, "With its machine's", NULL, WK_PROPERTY));
  G_OBJECT_CLASS(klass)->finalize = finalize;
  GST_ELEMENT_CLASS(klass)->change_state = change_state;
  wk_add_pad_template(klass, "video", GST_PAD_SRC, GST_VIDEO_CAPS_MAKE("{ UYVY, BGRA }"));
  wk_add_pad_template(klass, "audio", GST_PAD_SRC, "audio/x-raw,format=F32LE,layout=interleaved,channels=2");
  wk_describe(klass, "Source/Network", "Receives picture and sound by NDI");
}
