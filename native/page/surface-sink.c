/* wksurfacesink: writes a page's pictures into a surface, and leaves out those that have not changed. A second
 * instance, with `picture-sink` set to the first, writes the page's sound into the same surface.
 *
 * The first picture, and the first of each new size, makes a new surface and posts `wk-surface` with its path. */
#include "../shared/surface.h"

G_DECLARE_FINAL_TYPE(WkSurfaceSink, wk_surface_sink, WK, SURFACE_SINK, GstBaseSink)

struct _WkSurfaceSink {
  GstBaseSink parent;
  WkSurfaceSink *picture_sink;
  gboolean frozen;
  gint64 due, sound_delay, seen, changed, notify_at;
  GstVideoInfo info;
  gint width, height;
  WkSurface *surface;
  gchar *path;
};

G_DEFINE_TYPE(WkSurfaceSink, wk_surface_sink, GST_TYPE_BASE_SINK)

static gboolean set_caps(GstBaseSink *sink, GstCaps *caps) {
  WkSurfaceSink *self = WK_SURFACE_SINK(sink);
  return self->picture_sink || gst_video_info_from_caps(&self->info, caps);
}

static void write_sound(WkSurfaceSink *self, GstBuffer *buffer) {
  WkSurfaceSink *owner = self->picture_sink;
  GstMapInfo map;
  GstClockTime running =
      gst_segment_to_running_time(&GST_BASE_SINK(self)->segment, GST_FORMAT_TIME, GST_BUFFER_PTS(buffer));
  gint64 time =
      GST_CLOCK_TIME_IS_VALID(running) ? (gint64)(running + gst_element_get_base_time(GST_ELEMENT(self))) : wk_now();
  if (!gst_buffer_map(buffer, &map, GST_MAP_READ)) return;
  GST_OBJECT_LOCK(owner);
  WkRing *ring = owner->surface ? wk_surface_sound(owner->surface) : NULL;
  gint64 position = wk_samples(time + self->sound_delay), count = map.size / WK_SAMPLE_BYTES;
  /* A recording is stamped as it arrives, so a slow start leaves it late. Silence is where it can catch up unheard. */
  if (ring && !(position + count / 2 < ring->end && wk_is_silent(map.data, map.size)))
    wk_ring_write(ring, position, (float *)map.data, count, FALSE);
  GST_OBJECT_UNLOCK(owner);
  gst_buffer_unmap(buffer, &map);
}

void wk_surface_sink_mix(gpointer sink, gint64 position, const float *samples, gint count) {
  WkSurfaceSink *self = sink;
  GST_OBJECT_LOCK(self);
  if (self->surface) wk_ring_mix(wk_surface_sound(self->surface), position, samples, count);
  GST_OBJECT_UNLOCK(self);
}

WkWritten wk_surface_sink_write(gpointer sink, gint width, gint height, const WkRows *picture, gint64 due) {
  WkSurfaceSink *self = sink;
  if (g_atomic_int_get(&self->frozen)) return WK_SAME;
  gboolean resized = !self->surface || self->width != width || self->height != height;
  WkSurface *surface = resized ? wk_surface_create(width, height) : self->surface;
  if (!surface) {
    GST_ELEMENT_ERROR(self, RESOURCE, NO_SPACE_LEFT, ("No shared memory for a %dx%d page", width, height), (NULL));
    return WK_UNREADABLE;
  }
  WkWritten written = wk_surface_write(surface, picture, due);
  if (written == WK_UNREADABLE) {
    if (resized) wk_surface_unref(surface);
    return written;
  }

  GST_OBJECT_LOCK(self);
  if (resized) {
    g_clear_pointer(&self->surface, wk_surface_unref);
    g_free(self->path);
    self->surface = surface, self->path = wk_surface_path(surface), self->width = width, self->height = height;
  }
  self->changed += written == WK_CHANGED;
  gboolean notify = ++self->seen >= self->notify_at && self->notify_at > 0;
  if (notify) self->notify_at = 0;
  GST_OBJECT_UNLOCK(self);
  if (resized)
    wk_post(self, gst_structure_new("wk-surface", "path", G_TYPE_STRING, self->path, "width", G_TYPE_INT, width,
                                    "height", G_TYPE_INT, height, NULL));
  if (notify) wk_post(self, gst_structure_new_empty("wk-seen"));
  return written;
}

/* A picture that has regions of interest is transparent in all other rows. */
static gboolean may_hold_anything(GstBuffer *buffer, guint y, guint count) {
  gpointer state = NULL;
  gboolean marked = FALSE;
  for (GstVideoRegionOfInterestMeta *region; (region = (gpointer)gst_buffer_iterate_meta_filtered(
                                                  buffer, &state, GST_VIDEO_REGION_OF_INTEREST_META_API_TYPE));
       marked = TRUE)
    if (MAX(region->y, y) < MIN(region->y + region->h, y + count)) return TRUE;
  return !marked;
}

static const guint8 *rows_of_frame(gpointer source, gint y, gint count) {
  /* Never written, so it takes no memory. */
  static guint8 transparent[WK_TILE_HEIGHT * 8192 * 4];
  GstVideoFrame *frame = source;
  gsize stride = frame->info.stride[0];
  gboolean blank = count * stride <= sizeof transparent && !may_hold_anything(frame->buffer, y, count);
  return blank ? transparent : (guint8 *)frame->data[0] + y * stride;
}

static GstFlowReturn write_picture(WkSurfaceSink *self, GstBuffer *buffer) {
  GstVideoFrame frame;
  if (!gst_video_frame_map(&frame, &self->info, buffer, GST_MAP_READ)) return GST_FLOW_ERROR;
  WkRows rows = {rows_of_frame, &frame, frame.info.stride[0], 0, self->info.height};
  WkWritten written = wk_surface_sink_write(self, self->info.width, self->info.height, &rows, self->due);
  gst_video_frame_unmap(&frame);
  return written == WK_UNREADABLE ? GST_FLOW_ERROR : GST_FLOW_OK;
}

static GstFlowReturn render(GstBaseSink *sink, GstBuffer *buffer) {
  WkSurfaceSink *self = WK_SURFACE_SINK(sink);
  if (g_atomic_int_get(&self->frozen)) return GST_FLOW_OK;
  if (!self->picture_sink) return write_picture(self, buffer);
  write_sound(self, buffer);
  return GST_FLOW_OK;
}

static void finalize(GObject *object) {
  WkSurfaceSink *self = WK_SURFACE_SINK(object);
  g_clear_pointer(&self->surface, wk_surface_unref);
  g_clear_object(&self->picture_sink);
  g_free(self->path);
  G_OBJECT_CLASS(wk_surface_sink_parent_class)->finalize(object);
}

static void wk_surface_sink_init(WkSurfaceSink *self) {
  g_object_set(self, "sync", FALSE, "async", FALSE, "enable-last-sample", FALSE, NULL);
}

static void wk_surface_sink_class_init(WkSurfaceSinkClass *klass) {
#define FIELD(name, spec) wk_install_field(klass, offsetof(WkSurfaceSink, name), spec)
  FIELD(picture_sink, g_param_spec_object("picture-sink", NULL, "Makes this the sound sink of that one's surface",
                                          GST_TYPE_BASE_SINK, WK_PROPERTY));
  FIELD(frozen,
        g_param_spec_boolean("frozen", NULL, "Write nothing, so that the last picture holds", FALSE, WK_PROPERTY));
  FIELD(sound_delay, g_param_spec_int64("sound-delay", NULL, "Nanoseconds added to the sound's clock time", 0,
                                        G_MAXINT64, 0, WK_PROPERTY));
  FIELD(due, g_param_spec_int64("due", NULL, "The instant from which the next pictures are shown", 0, G_MAXINT64, 0,
                                WK_PROPERTY));
  FIELD(path, g_param_spec_string("path", NULL, "By which a channel opens the surface", NULL, WK_READ_ONLY));
  FIELD(seen, g_param_spec_int64("seen", NULL, "Pictures taken while not frozen", 0, G_MAXINT64, 0, WK_READ_ONLY));
  FIELD(changed, g_param_spec_int64("changed", NULL, "Pictures that differed from the one before", 0, G_MAXINT64, 0,
                                    WK_READ_ONLY));
  FIELD(notify_at, g_param_spec_int64("notify-at", NULL, "Post wk-seen once, when `seen` reaches this", 0, G_MAXINT64,
                                      0, WK_PROPERTY));
  G_OBJECT_CLASS(klass)->finalize = finalize;
  GST_BASE_SINK_CLASS(klass)->set_caps = set_caps;
  GST_BASE_SINK_CLASS(klass)->render = render;
  wk_add_pad_template(klass, "sink", GST_PAD_SINK, GST_VIDEO_CAPS_MAKE("BGRA") ";" WK_AUDIO_CAPS);
  wk_describe(klass, "Sink", "Writes a page's pictures or sound into shared memory");
}
