/* Reaches into bins that build themselves on streaming threads, such as decodebin. src/gst/hooks.ts says what each
 * function is for. */
#include <gio/gio.h>

#include "../shared/webkeyer.h"

G_DEFINE_QUARK(wk_hold, hold)
G_DEFINE_QUARK(wk_announced, announced)

static gint64 stream_time_of(GstPad *pad, gpointer data) {
  const GstSegment *segment = NULL;
  g_autoptr(GstEvent) event = gst_pad_get_sticky_event(pad, GST_EVENT_SEGMENT, 0);
  if (event) gst_event_parse_segment(event, &segment);
  if (!GST_IS_BUFFER(data) || !segment || segment->format != GST_FORMAT_TIME) return 0;
  return MAX(0, (gint64)gst_segment_to_stream_time(segment, GST_FORMAT_TIME, GST_BUFFER_PTS(data)));
}

/* With the times of `data`, if that is a buffer. */
static void post_about(GstPad *pad, const char *name, gpointer data) {
  gint64 pts = GST_IS_BUFFER(data) ? MAX(0, (gint64)GST_BUFFER_PTS(data)) : 0;
  g_autoptr(GstElement) element = gst_pad_get_parent_element(pad);
  if (element)
    wk_post(element, gst_structure_new(name, "pad", GST_TYPE_PAD, pad, "time", G_TYPE_INT64, stream_time_of(pad, data),
                                       "pts", G_TYPE_INT64, pts, NULL));
}

static gboolean is_stopping(GstPad *pad) {
  g_autoptr(GstObject) top = gst_object_get_parent(GST_OBJECT(pad));
  for (GstObject *above; top && (above = gst_object_get_parent(top)); top = above) gst_object_unref(top);
  return !top || GST_STATE_TARGET(top) < GST_STATE_PAUSED;
}

/* Caps and tags pass, and stay on the pad to be read. */
static GstPadProbeReturn hold_data(GstPad *pad, GstPadProbeInfo *info, gpointer unused) {
  if (GST_IS_EVENT(info->data) && GST_EVENT_TYPE(info->data) != GST_EVENT_EOS)
    return GST_EVENT_IS_STICKY(info->data) ? GST_PAD_PROBE_PASS : GST_PAD_PROBE_DROP;
  /* A stopping bin frees only the pads that it had when it began to stop, and would wait for a later one for ever. */
  if (is_stopping(pad)) return GST_PAD_PROBE_DROP;
  if (g_object_replace_qdata(G_OBJECT(pad), announced_quark(), NULL, pad, NULL, NULL))
    post_about(pad, "wk-pad-ready", info->data);
  return GST_PAD_PROBE_OK;
}

/* Whoever hears of a pad may release it at once, and must not find it half held. */
static GMutex holding;

static void hold_pad(GstElement *element, GstPad *pad) {
  g_autoptr(GMutexLocker) locker = g_mutex_locker_new(&holding);
  post_about(pad, "wk-pad-added", NULL);
  gulong probe = gst_pad_add_probe(pad, GST_PAD_PROBE_TYPE_BLOCK_DOWNSTREAM, hold_data, NULL, NULL);
  g_object_set_qdata(G_OBJECT(pad), hold_quark(), GSIZE_TO_POINTER(probe));
}

/* Each new pad posts `wk-pad-added`, then `wk-pad-ready` at its first data, which waits for `wk_release_pad`. */
void wk_hold_new_pads(GstElement *element) { g_signal_connect(element, "pad-added", G_CALLBACK(hold_pad), NULL); }

/* The same, for an element's one lasting source pad. */
void wk_hold_source_pad(GstElement *element) {
  g_autoptr(GstPad) pad = gst_element_get_static_pad(element, "src");
  hold_pad(element, pad);
}

void wk_release_pad(GstPad *pad) {
  g_mutex_lock(&holding);
  gulong probe = GPOINTER_TO_SIZE(g_object_steal_qdata(G_OBJECT(pad), hold_quark()));
  g_mutex_unlock(&holding);
  if (probe) gst_pad_remove_probe(pad, probe);
}

static void configure(GstBin *top, GstBin *parent, GstElement *element, gchar **rule) {
  GstElementFactory *factory = gst_element_get_factory(element);
  if (factory && g_pattern_match_simple(rule[0], GST_OBJECT_NAME(factory)))
    gst_util_set_object_arg(G_OBJECT(element), rule[1], rule[2]);
}

/* Sets a property, where there is one, on each element that is added anywhere in `bin` and whose factory fits `glob`.
 */
void wk_configure_descendants(GstBin *bin, const char *glob, const char *property, const char *value) {
  g_signal_connect_data(bin, "deep-element-added", G_CALLBACK(configure),
                        g_strdupv((gchar **)(const char *[]){glob, property, value, NULL}),
                        (GClosureNotify)(GCallback)g_strfreev, 0);
}

static GstPadProbeReturn unset_limited_range(GstPad *pad, GstPadProbeInfo *info, gpointer unused) {
  GstCaps *caps;
  GstVideoColorimetry colorimetry;
  if (GST_EVENT_TYPE(info->data) != GST_EVENT_CAPS) return GST_PAD_PROBE_OK;
  gst_event_parse_caps(info->data, &caps);
  const gchar *stated = gst_structure_get_string(gst_caps_get_structure(caps, 0), "colorimetry");
  if (!stated || !gst_video_colorimetry_from_string(&colorimetry, stated) ||
      colorimetry.range != GST_VIDEO_COLOR_RANGE_16_235)
    return GST_PAD_PROBE_OK;
  colorimetry.range = GST_VIDEO_COLOR_RANGE_UNKNOWN;
  g_autofree gchar *text = gst_video_colorimetry_to_string(&colorimetry);
  g_autoptr(GstCaps) changed = gst_caps_copy(caps);
  gst_caps_set_simple(changed, "colorimetry", G_TYPE_STRING, text, NULL);
  gst_event_unref(info->data);
  info->data = gst_event_new_caps(changed);
  return GST_PAD_PROBE_OK;
}

static void watch_decoder(GstBin *top, GstBin *parent, GstElement *element) {
  if (GST_IS_VIDEO_DECODER(element))
    gst_pad_add_probe(GST_VIDEO_DECODER_SINK_PAD(element), GST_PAD_PROBE_TYPE_EVENT_DOWNSTREAM, unset_limited_range,
                      NULL, NULL);
}

/* Where a container says that video has limited range, its decoder is left to find that out from the stream. */
void wk_let_decoders_find_range(GstBin *bin) {
  g_signal_connect(bin, "deep-element-added", G_CALLBACK(watch_decoder), NULL);
}

static GstPadProbeReturn report_memory(GstPad *pad, GstPadProbeInfo *info, gpointer unused) {
  g_autoptr(GstElement) element = gst_pad_get_parent_element(pad);
  GstMemory *memory = gst_buffer_n_memory(info->data) ? gst_buffer_peek_memory(info->data, 0) : NULL;
  if (element && memory)
    wk_post(element,
            gst_structure_new("wk-memory", GST_PAD_NAME(pad), G_TYPE_STRING, memory->allocator->mem_type, NULL));
  return GST_PAD_PROBE_REMOVE;
}

/* The pad's first buffer posts `wk-memory`, with the kind of memory that it really has under the pad's name. */
void wk_report_memory(GstPad *pad) { gst_pad_add_probe(pad, GST_PAD_PROBE_TYPE_BUFFER, report_memory, NULL, NULL); }
static void find_dash(GstTypeFind *find, gpointer unused) {
  const gchar *text = (const gchar *)gst_type_find_peek(find, 0, 256);
  if (text && g_strstr_len(text, 256, "<MPD"))
    gst_type_find_suggest_empty_simple(find, GST_TYPE_FIND_MAXIMUM, "application/dash+xml");
}

void wk_recognize_dash(void) {
  gst_type_find_register(NULL, "wkdash", GST_RANK_PRIMARY, find_dash, "mpd", NULL, NULL, NULL);
}

static GFile *unreadable_file(GVfs *vfs, const char *uri, gpointer unused) { return g_file_new_for_uri("refused:"); }

void wk_refuse_file_urls(void) {
  g_vfs_register_uri_scheme(g_vfs_get_default(), "file", unreadable_file, NULL, NULL, NULL, NULL, NULL);
}

static gint compare_to_given_up(const GValue *value, gconstpointer unused) {
  GstElement *element = g_value_get_object(value);
  g_autoptr(GstPad) sink = gst_element_get_static_pad(element, "sink");
  return !(sink && element->numsrcpads == 0 && gst_pad_get_task_state(sink) == GST_TASK_PAUSED);
}

/* Whether a demuxer in `bin` has stopped reading without having found a stream. */
gboolean wk_demuxer_gave_up(GstBin *bin) {
  g_autoptr(GstIterator) elements = gst_bin_iterate_recurse(bin);
  g_auto(GValue) found = G_VALUE_INIT;
  return gst_iterator_find_custom(elements, (GCompareFunc)compare_to_given_up, &found, NULL);
}
