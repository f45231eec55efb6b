/* What the plugin's files share. docs/architecture.md says how the elements fit together. */
#pragma once

#include <gst/base/base.h>
#include <gst/gst.h>
#include <gst/video/video.h>

#define WK_PROPERTY (G_PARAM_READWRITE | G_PARAM_STATIC_STRINGS)
#define WK_READ_ONLY (G_PARAM_READABLE | G_PARAM_STATIC_STRINGS)
#define WK_CONTROLLED (WK_PROPERTY | GST_PARAM_CONTROLLABLE)

#define WK_RATE 48000
#define WK_AUDIO_CAPS "audio/x-raw,format=F32LE,layout=interleaved,rate=48000,channels=2"
#define WK_SAMPLE_BYTES (2 * sizeof(float))

/* GStreamer has no flag for premultiplied alpha, so caps carry this field. */
#define WK_PREMULTIPLIED "premultiplied"

static inline gint64 wk_now(void) { return g_get_monotonic_time() * GST_USECOND; }
static inline gint64 wk_samples(gint64 time) {
  return time / GST_SECOND * WK_RATE + (time % GST_SECOND * WK_RATE + GST_SECOND / 2) / GST_SECOND;
}
static inline gint64 wk_time(gint64 samples) {
  return samples / WK_RATE * GST_SECOND + samples % WK_RATE * GST_SECOND / WK_RATE;
}

/* Declares a property that is a plain field of the instance, read and written under the object's lock. Such
 * properties need no accessors, and a class that has one may have no other kind. */
void wk_install_field(gpointer klass, gsize offset, GParamSpec *spec);
/* Called from an instance's init function: gives each field its default. */
void wk_init_fields(gpointer object, gpointer klass);
void wk_add_pad_template(gpointer klass, const char *name, GstPadDirection direction, const char *caps);
void wk_describe(gpointer klass, const char *category, const char *description);
/* Posts an element message, and takes the structure. */
void wk_post(gpointer element, GstStructure *structure);

#define WK_ACTION(klass, name, handler, result, ...)                                                                   \
  g_signal_new_class_handler(name, G_TYPE_FROM_CLASS(klass), G_SIGNAL_RUN_LAST | G_SIGNAL_ACTION, G_CALLBACK(handler), \
                             NULL, NULL, NULL, result, __VA_ARGS__)

static inline gboolean wk_is_silent(const guint8 *data, gsize size) {
  return size == 0 || (data[0] == 0 && memcmp(data, data + 1, size - 1) == 0);
}
