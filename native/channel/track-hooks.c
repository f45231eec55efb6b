/* Sees and chooses the tracks inside decodebin and decodebin3. src/gst/tracks.ts says what each function is for. */
#include "feed.h"

static gboolean report_found(GstElement *bin, GstPad *pad, GstCaps *caps, const gchar *welcome) {
  g_autoptr(GstPad) target = GST_IS_GHOST_PAD(pad) ? gst_ghost_pad_get_target(GST_GHOST_PAD(pad)) : gst_object_ref(pad);
  g_autoptr(GstElement) element = target ? gst_pad_get_parent_element(target) : NULL;
  const gchar *class = element ? gst_element_get_metadata(element, GST_ELEMENT_METADATA_KLASS) : NULL;
  gboolean is_later_step = class && (strstr(class, "Decoder") || strstr(class, "Parser")) && !strstr(class, "Demux");
  if (is_later_step || gst_caps_get_size(caps) == 0) return TRUE;
  wk_post(bin, gst_structure_new("wk-found", "caps", GST_TYPE_CAPS, caps, NULL));
  return g_regex_match_simple(welcome, gst_structure_get_name(gst_caps_get_structure(caps, 0)), 0, 0);
}

static void watch_plugger(GstBin *top, GstBin *parent, GstElement *element, const gchar *welcome) {
  const gchar *type = G_OBJECT_TYPE_NAME(element);
  if (g_str_equal(type, "GstDecodeBin") || g_str_equal(type, "GstParseBin"))
    g_signal_connect(element, "autoplug-continue", G_CALLBACK(report_found), (gpointer)welcome);
}

void wk_report_formats(GstBin *bin, const char *welcome) {
  g_signal_connect(bin, "deep-element-added", G_CALLBACK(watch_plugger), (gpointer)g_intern_string(welcome));
}

static gboolean speaks(GstStream *stream, const gchar *const *spellings) {
  g_autoptr(GstTagList) tags = gst_stream_get_tags(stream);
  g_autofree gchar *stated = NULL;
  if (!tags || !(gst_tag_list_get_string(tags, GST_TAG_LANGUAGE_CODE, &stated) ||
                 gst_tag_list_get_string(tags, GST_TAG_LANGUAGE_NAME, &stated)))
    return FALSE;
  g_autofree gchar *language = g_ascii_strdown(stated, -1);
  return g_strv_contains(spellings, language) || g_strv_contains(spellings, g_strdelimit(language, "-", '\0'));
}

/* `wanted` is an index in digits, or the spellings of a language. */
static GstStream *find_sound(GstStreamCollection *all, const gchar *const *wanted) {
  for (guint i = 0, index = 0; i < gst_stream_collection_get_size(all); i++) {
    GstStream *each = gst_stream_collection_get_stream(all, i);
    if (!(gst_stream_get_stream_type(each) & GST_STREAM_TYPE_AUDIO)) continue;
    if (g_ascii_isdigit(*wanted[0]) ? index++ == g_ascii_strtoull(wanted[0], NULL, 10) : speaks(each, wanted))
      return each;
  }
  return NULL;
}

static gint select_stream(GstElement *decoder, GstStreamCollection *all, GstStream *stream, gconstpointer wanted) {
  return gst_stream_get_stream_type(stream) & GST_STREAM_TYPE_AUDIO ? stream == find_sound(all, wanted) : -1;
}

/* The HLS and DASH demuxers choose for themselves, unless they are told while they announce their tracks. */
static void tell_demuxer(GstBus *bus, GstMessage *message, gconstpointer wanted) {
  g_autoptr(GstStreamCollection) all = NULL;
  g_autoptr(GList) names = NULL;
  if (!g_str_has_suffix(G_OBJECT_TYPE_NAME(message->src), "Demux2")) return;
  gst_message_parse_stream_collection(message, &all);
  for (guint i = 0; !names && i < gst_stream_collection_get_size(all); i++) {
    GstStream *each = gst_stream_collection_get_stream(all, i);
    if (gst_stream_get_stream_type(each) & GST_STREAM_TYPE_VIDEO)
      names = g_list_append(names, (gpointer)each->stream_id);
  }
  GstStream *sound = find_sound(all, wanted);
  if (sound) names = g_list_append(names, (gpointer)sound->stream_id);
  if (names) gst_element_send_event(GST_ELEMENT(message->src), gst_event_new_select_streams(names));
}

void wk_choose_sound(GstElement *decoder, const char *wanted) {
  GClosureNotify free_wanted = (GClosureNotify)(GCallback)g_strfreev;
  g_autoptr(GstBus) bus = gst_element_get_bus(GST_ELEMENT_PARENT(decoder));
  g_signal_connect_data(decoder, "select-stream", G_CALLBACK(select_stream), g_strsplit(wanted, ",", -1), free_wanted,
                        0);
  gst_bus_enable_sync_message_emission(bus);
  g_signal_connect_data(bus, "sync-message::stream-collection", G_CALLBACK(tell_demuxer), g_strsplit(wanted, ",", -1),
                        free_wanted, 0);
}

static GstPadProbeReturn note_arrival(GstPad *pad, GstPadProbeInfo *info, gpointer feed) {
  g_autoptr(GstEvent) event = gst_pad_get_sticky_event(pad, GST_EVENT_SEGMENT, 0);
  const GstSegment *segment;
  if (!event || !GST_BUFFER_PTS_IS_VALID(info->data)) return GST_PAD_PROBE_OK;
  gst_event_parse_segment(event, &segment);
  if (segment->format != GST_FORMAT_TIME) return GST_PAD_PROBE_OK;
  GstClockTime time = gst_segment_to_running_time(segment, GST_FORMAT_TIME, GST_BUFFER_PTS(info->data));
  if (GST_CLOCK_TIME_IS_VALID(time)) wk_feed_note_arrival(feed, time);
  return GST_PAD_PROBE_OK;
}

/* decodebin3 1.26 may look for a decoder as soon as a track starts, by the demuxer's bare caps, a moment before the
 * parser's replace them. It then finds none, and gives the track up for good. */
static GstPadProbeReturn bring_caps_forward(GstPad *pad, GstPadProbeInfo *info, gpointer unused) {
  g_autoptr(GstStream) stream = NULL;
  if (GST_EVENT_TYPE(info->data) != GST_EVENT_STREAM_START) return GST_PAD_PROBE_OK;
  gst_event_parse_stream(info->data, &stream);
  g_autoptr(GstPad) parsed = gst_pad_get_peer(pad);
  g_autoptr(GstCaps) caps = parsed ? gst_pad_get_current_caps(parsed) : NULL;
  if (stream && caps) gst_stream_set_caps(stream, caps);
  return GST_PAD_PROBE_OK;
}

static void watch_queue_pad(GstElement *queue, GstPad *pad, WkFeed *feed) {
  if (!GST_PAD_IS_SINK(pad)) return;
  gst_pad_add_probe(pad, GST_PAD_PROBE_TYPE_BUFFER, note_arrival, gst_object_ref(feed), gst_object_unref);
  gst_pad_add_probe(pad, GST_PAD_PROBE_TYPE_EVENT_DOWNSTREAM, bring_caps_forward, NULL, NULL);
}

static void widen_queue(GstBin *top, GstBin *parent, GstElement *element, WkFeed *feed) {
  if (!g_str_equal(G_OBJECT_TYPE_NAME(element), "GstMultiQueue") ||
      !g_str_equal(G_OBJECT_TYPE_NAME(parent), "GstDecodebin3"))
    return;
  g_object_set(element, "use-interleave", FALSE, "max-size-time", (guint64)0, "max-size-bytes", 128 << 20, NULL);
  g_signal_connect_object(element, "pad-added", G_CALLBACK(watch_queue_pad), feed, 0);
}

void wk_queue_live_tracks(GstBin *bin, WkFeed *feed) {
  g_signal_connect_object(bin, "deep-element-added", G_CALLBACK(widen_queue), feed, 0);
}

G_DEFINE_QUARK(wk_items_seen, items_seen)

static gsize items_seen(GstPad *pad) { return GPOINTER_TO_SIZE(g_object_get_qdata(G_OBJECT(pad), items_seen_quark())); }

/* Whatever follows a track's first buffer shows that the first has been dealt with. */
static gboolean has_begun(GstElement *decoder, GstPad *pad, gpointer unused) {
  return !gst_pad_is_linked(pad) || items_seen(pad) >= 2;
}

static GstPadProbeReturn delay_early_end(GstPad *pad, GstPadProbeInfo *info, gpointer unused) {
  gboolean is_end = GST_IS_EVENT(info->data) && GST_EVENT_TYPE(info->data) == GST_EVENT_EOS;
  if (!is_end && !GST_IS_BUFFER(info->data)) return GST_PAD_PROBE_OK;
  g_object_set_qdata(G_OBJECT(pad), items_seen_quark(), GSIZE_TO_POINTER(is_end ? 2 : MIN(2, items_seen(pad) + 1)));
  g_autoptr(GstElement) decoder = is_end ? gst_pad_get_parent_element(pad) : NULL;
  for (gint64 deadline = wk_now() + 2 * GST_SECOND; decoder && !GST_PAD_IS_FLUSHING(pad) && wk_now() < deadline;) {
    if (gst_element_foreach_sink_pad(decoder, has_begun, NULL)) break;
    g_usleep(2000);
  }
  return GST_PAD_PROBE_OK;
}

static gboolean watch_input(GstElement *decoder, GstPad *pad, gpointer unused) {
  if (GST_PAD_IS_SINK(pad)) gst_pad_add_probe(pad, GST_PAD_PROBE_TYPE_DATA_DOWNSTREAM, delay_early_end, NULL, NULL);
  return TRUE;
}

static void watch_inputs(GstBin *top, GstBin *parent, GstElement *element) {
  if (!g_str_equal(G_OBJECT_TYPE_NAME(element), "GstDecodebin3")) return;
  gst_element_foreach_sink_pad(element, watch_input, NULL);
  g_signal_connect(element, "pad-added", G_CALLBACK(watch_input), NULL);
}

void wk_keep_short_tracks(GstBin *bin) { g_signal_connect(bin, "deep-element-added", G_CALLBACK(watch_inputs), NULL); }
