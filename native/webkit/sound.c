/* wkwebsound: the audio sink of every player in the web process. It outranks wpesrc's, which up to 1.26 waits for the
 * page's main thread after each buffer, drops timestamps, cannot change format and leaks descriptors with each sound.
 */
#include "webkit.h"

G_DECLARE_FINAL_TYPE(WkWebSound, wk_web_sound, WK, WEB_SOUND, GstBaseSink)

struct _WkWebSound {
  GstBaseSink parent;
  gint64 next;
};

G_DEFINE_TYPE(WkWebSound, wk_web_sound, GST_TYPE_BASE_SINK)

/* Timestamps are rounded, so sound that is this close to contiguous is joined up. */
#define JOIN_WITHIN (WK_RATE / 50)

/* Sound is handed over this much before its time. With the frame that it waits for its picture, that covers a busy
 * machine. More would make Web Audio late, which has to be computed so much sooner. */
#define EARLY (15 * GST_MSECOND)

/* A player's picture takes longer to be painted than a script's, so its sound waits this much more. */
#define PLAYER_LAG (12 * GST_MSECOND)

static GstFlowReturn render(GstBaseSink *sink, GstBuffer *buffer) {
  WkWebSound *self = WK_WEB_SOUND(sink);
  GstMapInfo map;
  GstClockTime due = gst_segment_to_running_time(&sink->segment, GST_FORMAT_TIME, GST_BUFFER_PTS(buffer));
  GstClockTime now = gst_element_get_current_running_time(GST_ELEMENT(sink));
  GstClockTime latency = gst_base_sink_get_latency(sink);
  gint64 ahead = GST_CLOCK_TIME_IS_VALID(due) && GST_CLOCK_TIME_IS_VALID(now) ? (gint64)(due + latency - now) : 0;
  /* Live sound cannot come early, so it is played later instead. */
  gint64 position = wk_samples(wk_now() + ahead + (latency ? EARLY : PLAYER_LAG));
  if (ABS(position - self->next) < JOIN_WITHIN) position = self->next;
  if (!gst_buffer_map(buffer, &map, GST_MAP_READ)) return GST_FLOW_ERROR;
  gsize count = map.size / WK_SAMPLE_BYTES;
  /* The first buffer tells the channel to wait for this page's sound from now on. */
  gboolean first = self->next == 0;
  self->next = position + count;
  if (first || !wk_is_silent(map.data, map.size))
    wk_web_send("sound",
                g_variant_new("(x@at)", position,
                              g_variant_new_fixed_array(G_VARIANT_TYPE_UINT64, map.data, count, WK_SAMPLE_BYTES)));
  gst_buffer_unmap(buffer, &map);
  return GST_FLOW_OK;
}

static void wk_web_sound_init(WkWebSound *self) { gst_base_sink_set_ts_offset(GST_BASE_SINK(self), -EARLY); }

static void wk_web_sound_class_init(WkWebSoundClass *klass) {
  GST_BASE_SINK_CLASS(klass)->render = render;
  wk_add_pad_template(klass, "sink", GST_PAD_SINK, WK_AUDIO_CAPS);
  wk_describe(klass, "Sink/Audio", "Sends a player's sound to the page element");
}
