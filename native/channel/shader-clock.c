/* glshader makes a buffer's time stamp its `time` uniform, a 32-bit float. That steps by 8 ms after a day, and by 2 s
 * after a year. So a shader is shown a time stamp that stays small, and its result gets the real one back. */
#include "../shared/webkeyer.h"

/* Whole minutes and hundreds of seconds, and also 3390 turns of 2 pi to within 0.002, so that neither fract(time / 60.)
 * nor sin(time) jumps. */
#define PERIOD (21300 * GST_SECOND)
/* It never goes back to 0, which would play a shader's opening again. Below this a float steps by 2 ms at most. */
#define END (7 * 3600 * GST_SECOND)

static GstPadProbeReturn turn_back(GstPad *pad, GstPadProbeInfo *info, gpointer data) {
  GstClockTime time = GST_BUFFER_PTS(info->data), *taken = data;
  *taken = GST_CLOCK_TIME_IS_VALID(time) && time >= END ? ((time - END) / PERIOD + 1) * PERIOD : 0;
  if (*taken) GST_BUFFER_PTS(info->data = gst_buffer_make_writable(info->data)) -= *taken;
  return GST_PAD_PROBE_OK;
}

static GstPadProbeReturn restore(GstPad *pad, GstPadProbeInfo *info, gpointer data) {
  GstClockTime *taken = data;
  if (*taken) GST_BUFFER_PTS(info->data = gst_buffer_make_writable(info->data)) += *taken;
  return GST_PAD_PROBE_OK;
}

void wk_keep_shader_time_fine(GstElement *shader) {
  GstClockTime *taken = g_new0(GstClockTime, 1);
  g_autoptr(GstPad) in = gst_element_get_static_pad(shader, "sink");
  g_autoptr(GstPad) out = gst_element_get_static_pad(shader, "src");
  g_object_set_data_full(G_OBJECT(shader), "wk-time-taken", taken, g_free);
  gst_pad_add_probe(in, GST_PAD_PROBE_TYPE_BUFFER, turn_back, taken, NULL);
  gst_pad_add_probe(out, GST_PAD_PROBE_TYPE_BUFFER, restore, taken, NULL);
}
