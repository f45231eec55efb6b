/* wkrawsrc: reads tightly packed pictures at a constant rate, or sound, from a decoder's pipe, and stamps them by their
 * count. It cannot move the decoder: before a seek it is given the pipe of another, which starts at the new place. */
#include <errno.h>
#include <unistd.h>

#include "caption-pipe.h"

#define SOUND_CHUNK 2048

G_DECLARE_FINAL_TYPE(WkRawSrc, wk_raw_src, WK, RAW_SRC, GstPushSrc)

struct _WkRawSrc {
  GstPushSrc parent;
  gchar *caps_text;
  gint next_pipe, next_captions;
  gint64 first, given, keep, keep_from, kept_until;
  gboolean kept, keeping;

  GstCaps *caps;
  GstVideoInfo video;
  GstBufferPool *pool;
  GstPoll *poll;
  GstPollFD pipe;
  WkCaptionPipe *captions;
  /* In pictures or samples. */
  gint64 position;
  GstBuffer *last;
  /* A pass from `keep_from`, for as long as it fits in `keep` bytes. */
  GPtrArray *pass;
  gint64 pass_bytes;
  guint replayed;
};

G_DEFINE_TYPE(WkRawSrc, wk_raw_src, GST_TYPE_PUSH_SRC)

static GstFlowReturn read_bytes(WkRawSrc *self, guint8 *data, gsize size, gsize *total) {
  for (gsize done = 0; done < size;) {
    if (gst_poll_wait(self->poll, GST_CLOCK_TIME_NONE) < 0 && errno == EBUSY) return GST_FLOW_FLUSHING;
    gssize count = read(self->pipe.fd, data + done, size - done);
    if (count < 0 && (errno == EINTR || errno == EAGAIN)) continue;
    if (count <= 0) return GST_FLOW_EOS;
    done += count, *total += count;
  }
  return GST_FLOW_OK;
}

static gsize row_bytes(const GstVideoFrame *frame, guint plane) {
  return (gsize)GST_VIDEO_FRAME_COMP_WIDTH(frame, plane) * GST_VIDEO_FRAME_COMP_PSTRIDE(frame, plane);
}

static gboolean is_repeat(WkRawSrc *self, const GstVideoFrame *frame) {
  GstVideoFrame last;
  if (!self->last || !gst_video_frame_map(&last, &self->video, self->last, GST_MAP_READ)) return FALSE;
  gboolean same = TRUE;
  for (guint plane = 0; plane < GST_VIDEO_FRAME_N_PLANES(frame); plane++)
    for (gsize row = 0, rows = GST_VIDEO_FRAME_COMP_HEIGHT(frame, plane); same && row < rows; row++) {
      gsize at = row * frame->info.stride[plane];
      same = !memcmp((guint8 *)frame->data[plane] + at, (guint8 *)last.data[plane] + at, row_bytes(frame, plane));
    }
  gst_video_frame_unmap(&last);
  return same;
}

/* A picture that repeats stays the same buffer, so it is neither kept nor converted by the mixer twice. */
static GstFlowReturn read_picture(WkRawSrc *self, gboolean *repeat) {
  g_autoptr(GstBuffer) buffer = NULL;
  GstVideoFrame frame;
  gsize total = 0;
  GstFlowReturn flow = gst_buffer_pool_acquire_buffer(self->pool, &buffer, NULL);
  if (flow != GST_FLOW_OK || !gst_video_frame_map(&frame, &self->video, buffer, GST_MAP_WRITE)) return GST_FLOW_ERROR;
  for (guint plane = 0; plane < GST_VIDEO_FRAME_N_PLANES(&frame); plane++) {
    gsize bytes = row_bytes(&frame, plane), stride = frame.info.stride[plane];
    gsize rows = GST_VIDEO_FRAME_COMP_HEIGHT(&frame, plane), at_once = bytes == stride ? rows : 1;
    for (gsize row = 0; flow == GST_FLOW_OK && row < rows; row += at_once)
      flow = read_bytes(self, (guint8 *)frame.data[plane] + row * stride, bytes * at_once, &total);
  }
  *repeat = flow == GST_FLOW_OK && is_repeat(self, &frame);
  gst_video_frame_unmap(&frame);
  if (flow == GST_FLOW_OK && !*repeat) gst_buffer_replace(&self->last, buffer);
  return flow;
}

static GstFlowReturn read_sound(WkRawSrc *self) {
  gsize total = 0;
  guint8 *data = g_malloc(SOUND_CHUNK * WK_SAMPLE_BYTES);
  GstFlowReturn flow = read_bytes(self, data, SOUND_CHUNK * WK_SAMPLE_BYTES, &total);
  total -= total % WK_SAMPLE_BYTES;
  if (flow == GST_FLOW_FLUSHING || total == 0) {
    g_free(data);
    return flow;
  }
  gst_clear_buffer(&self->last);
  self->last = gst_buffer_new_wrapped(data, total);
  return GST_FLOW_OK;
}

/* ffmpeg has rounded each picture's time to the nearest of ours. */
static void attach_captions(WkRawSrc *self) {
  gint64 before = gst_util_uint64_scale(2 * self->given + 1, GST_SECOND / 2 * self->video.fps_d, self->video.fps_n);
  self->last = wk_caption_pipe_attach(self->captions, self->last, before);
}

/* Leaves the next picture or piece of sound in `last`. */
static GstFlowReturn advance(WkRawSrc *self) {
  if (self->pipe.fd < 0) {
    if (!self->pass || self->replayed == self->pass->len) return GST_FLOW_EOS;
    gst_buffer_replace(&self->last, self->pass->pdata[self->replayed++]);
    return GST_FLOW_OK;
  }
  gboolean repeat = FALSE;
  GstFlowReturn flow = self->pool ? read_picture(self, &repeat) : read_sound(self);
  if (self->captions && flow == GST_FLOW_OK) attach_captions(self);
  if (!self->keeping) return flow;
  self->kept = flow == GST_FLOW_EOS && self->pass->len > 0;
  if (flow != GST_FLOW_OK) return flow;
  g_ptr_array_add(self->pass, gst_buffer_ref(self->last));
  self->pass_bytes += repeat ? sizeof(gpointer) : gst_buffer_get_size(self->last);
  if (self->pass_bytes <= self->keep) return flow;
  g_clear_pointer(&self->pass, g_ptr_array_unref);
  self->keep = self->kept_until = self->keeping = 0;
  return flow;
}

static gint64 time_at(WkRawSrc *self) {
  return self->pool ? (gint64)gst_util_uint64_scale(self->position, GST_SECOND * self->video.fps_d, self->video.fps_n)
                    : wk_time(self->position);
}

static GstFlowReturn create(GstPushSrc *source, GstBuffer **buffer) {
  WkRawSrc *self = WK_RAW_SRC(source);
  GstFlowReturn flow = advance(self);
  if (flow != GST_FLOW_OK) return flow;
  /* The copy shares the memory. Its parent keeps that memory from going back to the pool while it is in use. */
  *buffer = gst_buffer_copy(self->last);
  gst_buffer_add_parent_buffer_meta(*buffer, self->last);
  gint64 time = MAX(time_at(self), (gint64)GST_BASE_SRC(self)->segment.start);
  self->position += self->pool ? 1 : gst_buffer_get_size(*buffer) / WK_SAMPLE_BYTES;
  self->given++;
  if (self->keeping) self->kept_until = self->position;
  GST_BUFFER_PTS(*buffer) = time;
  GST_BUFFER_DURATION(*buffer) = MAX(0, time_at(self) - time);
  return GST_FLOW_OK;
}

static void close_pipe(WkRawSrc *self) {
  g_clear_pointer(&self->captions, wk_caption_pipe_free);
  if (self->pipe.fd < 0) return;
  gst_poll_remove_fd(self->poll, &self->pipe);
  close(self->pipe.fd);
  gst_poll_fd_init(&self->pipe);
}

static gboolean do_seek(GstBaseSrc *source, GstSegment *segment) {
  WkRawSrc *self = WK_RAW_SRC(source);
  close_pipe(self);
  self->position = self->first;
  self->given = self->replayed = self->keeping = 0;
  segment->time = segment->start;
  if (self->next_pipe < 0) return TRUE;
  self->pipe.fd = self->next_pipe, self->next_pipe = -1;
  if (self->next_captions >= 0) self->captions = wk_caption_pipe_new(self->next_captions), self->next_captions = -1;
  gst_poll_add_fd(self->poll, &self->pipe);
  gst_poll_fd_ctl_read(self->poll, &self->pipe, TRUE);
  gst_clear_buffer(&self->last);
  if (self->first != self->keep_from || !self->keep) return TRUE;
  g_clear_pointer(&self->pass, g_ptr_array_unref);
  self->pass_bytes = self->kept_until = self->kept = 0;
  self->keeping = TRUE;
  self->pass = g_ptr_array_new_with_free_func((GDestroyNotify)gst_buffer_unref);
  return TRUE;
}

static gboolean start(GstBaseSrc *source) {
  WkRawSrc *self = WK_RAW_SRC(source);
  if (!(self->caps = gst_caps_from_string(self->caps_text))) return FALSE;
  if (gst_structure_has_name(gst_caps_get_structure(self->caps, 0), "audio/x-raw")) return TRUE;
  if (!gst_video_info_from_caps(&self->video, self->caps) || self->video.fps_n <= 0) return FALSE;
  self->pool = gst_video_buffer_pool_new();
  GstStructure *config = gst_buffer_pool_get_config(self->pool);
  gst_buffer_pool_config_set_params(config, self->caps, self->video.size, 0, 0);
  return gst_buffer_pool_set_config(self->pool, config) && gst_buffer_pool_set_active(self->pool, TRUE);
}

static gboolean stop(GstBaseSrc *source) {
  WkRawSrc *self = WK_RAW_SRC(source);
  close_pipe(self);
  gst_clear_buffer(&self->last);
  gst_clear_caps(&self->caps);
  g_clear_pointer(&self->pass, g_ptr_array_unref);
  self->kept = self->keeping = self->kept_until = 0;
  if (self->pool) gst_buffer_pool_set_active(self->pool, FALSE);
  gst_clear_object(&self->pool);
  return TRUE;
}

static gboolean negotiate(GstBaseSrc *source) { return gst_base_src_set_caps(source, WK_RAW_SRC(source)->caps); }
static gboolean is_seekable(GstBaseSrc *source) { return TRUE; }

static gboolean unlock(GstBaseSrc *source) {
  gst_poll_set_flushing(WK_RAW_SRC(source)->poll, TRUE);
  return TRUE;
}

static gboolean unlock_stop(GstBaseSrc *source) {
  gst_poll_set_flushing(WK_RAW_SRC(source)->poll, FALSE);
  return TRUE;
}

static void finalize(GObject *object) {
  WkRawSrc *self = WK_RAW_SRC(object);
  if (self->next_pipe >= 0) close(self->next_pipe);
  if (self->next_captions >= 0) close(self->next_captions);
  gst_poll_free(self->poll);
  g_free(self->caps_text);
  G_OBJECT_CLASS(wk_raw_src_parent_class)->finalize(object);
}

static void wk_raw_src_init(WkRawSrc *self) {
  gst_base_src_set_format(GST_BASE_SRC(self), GST_FORMAT_TIME);
  self->poll = gst_poll_new(TRUE);
  self->next_pipe = self->next_captions = -1;
  gst_poll_fd_init(&self->pipe);
}

static void wk_raw_src_class_init(WkRawSrcClass *klass) {
#define FIELD(name, spec) wk_install_field(klass, offsetof(WkRawSrc, name), spec)
#define COUNT(name, blurb, flags) FIELD(name, g_param_spec_int64(#name, NULL, blurb, 0, G_MAXINT64, 0, flags))
  FIELD(caps_text, g_param_spec_string("raw-caps", NULL, "What the pipe carries", NULL, WK_PROPERTY));
  FIELD(next_pipe, g_param_spec_int("next-pipe", NULL, "Read, and then closed, from the start or the next seek on", -1,
                                    G_MAXINT, -1, WK_PROPERTY));
  FIELD(next_captions,
        g_param_spec_int("next-captions", NULL, "A pipe with the captions of that one", -1, G_MAXINT, -1, WK_PROPERTY));
  COUNT(first, "The number of the next pipe's first picture or sample", WK_PROPERTY);
  COUNT(given, "Buffers given since the last seek", WK_READ_ONLY);
  COUNT(keep, "A pass of at most so many bytes is kept, and needs no pipe again", WK_PROPERTY);
  FIELD(keep_from,
        g_param_spec_int64("keep-from", NULL, "The number that it begins with", 0, G_MAXINT64, 0, WK_PROPERTY));
  FIELD(kept_until,
        g_param_spec_int64("kept-until", NULL, "The first number that it lacks", 0, G_MAXINT64, 0, WK_READ_ONLY));
  FIELD(kept, g_param_spec_boolean("kept", NULL, "It reaches the end of the track", FALSE, WK_READ_ONLY));
  GstBaseSrcClass *source = GST_BASE_SRC_CLASS(klass);
  G_OBJECT_CLASS(klass)->finalize = finalize;
  GST_PUSH_SRC_CLASS(klass)->create = create;
  source->start = start, source->stop = stop, source->negotiate = negotiate;
  source->is_seekable = is_seekable, source->do_seek = do_seek;
  source->unlock = unlock, source->unlock_stop = unlock_stop;
  wk_add_pad_template(klass, "src", GST_PAD_SRC, "video/x-raw; " WK_AUDIO_CAPS);
  wk_describe(klass, "Source", "Reads raw pictures or sound from a decoder's pipe");
}
