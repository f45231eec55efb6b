/* wkrelay: copies what reaches a channel's fan into a surface, which another channel shows as a source. It works on
 * the mixers' own threads, so it adds no queue. */
#include "pixels.h"

G_DECLARE_FINAL_TYPE(WkRelay, wk_relay, WK, RELAY, GstElement)

struct _WkRelay {
  GstElement parent;
  WkSurface *surface;
  GstVideoInfo info;
  gint64 epoch;
  GstPad *pads[2];
  gulong probes[2];
  GstVideoFrame frame;
  guint32 *band;
  gchar *path;
};

G_DEFINE_TYPE(WkRelay, wk_relay, GST_TYPE_ELEMENT)

/* Two channels' frames often fall on one instant, and rounding must not decide which comes first. */
#define EARLY GST_MSECOND

VECTOR_CODE static void pack_row(guint32 *restrict pixels, const guint8 *restrict green, const guint8 *restrict blue,
                                 const guint8 *restrict red, const guint8 *restrict alpha, gint count) {
  for (gint i = 0; i < count; i++) pixels[i] = (guint32)alpha[i] << 24 | red[i] << 16 | green[i] << 8 | blue[i];
}

/* A picture with alpha goes as a page's does, so its reader works only on the tiles that change. */
static const guint8 *read_band(gpointer relay, gint y, gint count) {
  WkRelay *self = relay;
  gint width = self->info.width;
#define LINE(plane) ((guint8 *)self->frame.data[plane] + (gsize)(y + row) * self->frame.info.stride[plane])
  for (gint row = 0; row < count; row++) pack_row(self->band + row * width, LINE(0), LINE(1), LINE(2), LINE(3), width);
  wk_premultiply_row(self->band, count * width);
  return (guint8 *)self->band;
}

static GstPadProbeReturn pass_picture(GstPad *pad, GstPadProbeInfo *probe, gpointer relay) {
  WkRelay *self = relay;
  GstBuffer *buffer = probe->data;
  gint64 due = self->epoch + GST_BUFFER_PTS(buffer) - EARLY;
  if (!gst_video_frame_map(&self->frame, &self->info, buffer, GST_MAP_READ)) return GST_PAD_PROBE_OK;
  if (GST_VIDEO_INFO_HAS_ALPHA(&self->info))
    wk_surface_write(self->surface, &(WkRows){read_band, self, 4 * self->info.width, 0, self->info.height}, due);
  else
    wk_surface_write_video(self->surface, &self->frame, due);
  wk_surface_promise(self->surface, due + GST_BUFFER_DURATION(buffer));
  gst_video_frame_unmap(&self->frame);
  return GST_PAD_PROBE_OK;
}

static GstPadProbeReturn pass_sound(GstPad *pad, GstPadProbeInfo *probe, gpointer relay) {
  WkRelay *self = relay;
  GstMapInfo map;
  if (!gst_buffer_map(probe->data, &map, GST_MAP_READ)) return GST_PAD_PROBE_OK;
  wk_ring_write(wk_surface_sound(self->surface), wk_samples(self->epoch + GST_BUFFER_PTS(probe->data)),
                (float *)map.data, map.size / WK_SAMPLE_BYTES, FALSE);
  gst_buffer_unmap(probe->data, &map);
  return GST_PAD_PROBE_OK;
}

static gboolean attach(WkRelay *self, GstElement *fan, GstCaps *caps) {
  if (self->surface || !gst_video_info_from_caps(&self->info, caps)) return FALSE;
  if (!(self->surface = wk_surface_create(self->info.width, self->info.height))) return FALSE;
  if (GST_VIDEO_INFO_HAS_ALPHA(&self->info))
    self->band = g_new(guint32, WK_TILE_HEIGHT * self->info.width);
  else
    wk_surface_hold_video(self->surface);
  self->path = wk_surface_path(self->surface);
  for (gint sound = 0; sound < 2; sound++) {
    self->pads[sound] = gst_element_get_static_pad(fan, sound ? "audio" : "video");
    self->probes[sound] = gst_pad_add_probe(self->pads[sound], GST_PAD_PROBE_TYPE_BUFFER,
                                            sound ? pass_sound : pass_picture, gst_object_ref(self), gst_object_unref);
  }
  return TRUE;
}

static void detach(WkRelay *self) {
  for (gint sound = 0; sound < 2 && self->pads[sound]; sound++) {
    gst_pad_remove_probe(self->pads[sound], self->probes[sound]);
    gst_clear_object(&self->pads[sound]);
  }
}

static void finalize(GObject *object) {
  WkRelay *self = WK_RELAY(object);
  g_clear_pointer(&self->surface, wk_surface_unref);
  g_free(self->band), g_free(self->path);
  G_OBJECT_CLASS(wk_relay_parent_class)->finalize(object);
}

static void wk_relay_init(WkRelay *self) {}

static void wk_relay_class_init(WkRelayClass *klass) {
  wk_install_field(klass, offsetof(WkRelay, epoch),
                   g_param_spec_int64("epoch", NULL, "When the reader shows frame 0", 0, G_MAXINT64, 0, WK_PROPERTY));
  wk_install_field(klass, offsetof(WkRelay, path),
                   g_param_spec_string("path", NULL, "Opens the surface, once it is attached", NULL, WK_READ_ONLY));
  WK_ACTION(klass, "attach", attach, G_TYPE_BOOLEAN, 2, GST_TYPE_ELEMENT, GST_TYPE_CAPS);
  WK_ACTION(klass, "detach", detach, G_TYPE_NONE, 0);
  G_OBJECT_CLASS(klass)->finalize = finalize;
  wk_describe(klass, "Generic", "Hands a channel's programme to another channel");
}
