/* Where MPEG-TS's 33-bit clock wraps, tsdemux (1.22) times a packet by the PCR that came last. So one that was stamped
 * just before the wrap and sent just after it comes out 26.5 hours ahead, and its stream would wait that long. */
#include "../shared/webkeyer.h"

#define PERIOD ((G_GINT64_CONSTANT(1) << 33) * 100000 / 9)
/* Far more than a muxer holds a packet back. */
#define SLACK (60 * GST_SECOND)

static void mend_time(GstClockTime *time, GstClockTime last) {
  if (GST_CLOCK_TIME_IS_VALID(*time) && *time >= PERIOD && ABS(GST_CLOCK_DIFF(last + PERIOD, *time)) < SLACK)
    *time -= PERIOD;
}

static gboolean mend_buffer(GstBuffer **buffer, guint index, gpointer data) {
  GstClockTime *last = data;
  if (!GST_BUFFER_PTS_IS_VALID(*buffer)) return TRUE;
  if (GST_CLOCK_TIME_IS_VALID(*last)) {
    *buffer = gst_buffer_make_writable(*buffer);
    mend_time(&GST_BUFFER_PTS(*buffer), *last);
    mend_time(&GST_BUFFER_DTS(*buffer), *last);
  }
  *last = GST_BUFFER_PTS(*buffer);
  return TRUE;
}

static GstPadProbeReturn mend(GstPad *pad, GstPadProbeInfo *info, gpointer last) {
  if (GST_IS_BUFFER(info->data))
    mend_buffer((GstBuffer **)&info->data, 0, last);
  else if (GST_IS_BUFFER_LIST(info->data))
    gst_buffer_list_foreach(info->data = gst_buffer_list_make_writable(info->data), mend_buffer, last);
  else
    *(GstClockTime *)last = GST_CLOCK_TIME_NONE;
  return GST_PAD_PROBE_OK;
}

static void watch_pad(GstElement *demuxer, GstPad *pad) {
  gst_pad_add_probe(pad, GST_PAD_PROBE_TYPE_BUFFER | GST_PAD_PROBE_TYPE_BUFFER_LIST | GST_PAD_PROBE_TYPE_EVENT_FLUSH,
                    mend, g_memdup2(&(GstClockTime){GST_CLOCK_TIME_NONE}, sizeof(GstClockTime)), g_free);
}

static void watch_element(GstBin *top, GstBin *parent, GstElement *element) {
  if (g_str_equal(G_OBJECT_TYPE_NAME(element), "GstTSDemux"))
    g_signal_connect(element, "pad-added", G_CALLBACK(watch_pad), NULL);
}

void wk_mend_ts_wrap(GstBin *bin) { g_signal_connect(bin, "deep-element-added", G_CALLBACK(watch_element), NULL); }
