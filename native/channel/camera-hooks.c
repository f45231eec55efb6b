/* What a camera needs done on its streaming thread. */
#include "../shared/webkeyer.h"

static GstPadProbeReturn copy_frame(GstPad *pad, GstPadProbeInfo *info, gpointer unused) {
  g_autoptr(GstBuffer) frame = info->data;
  info->data = gst_buffer_copy_deep(frame);
  return GST_PAD_PROBE_OK;
}

/* Each picture that leaves a tap goes on as a copy in ordinary memory. */
void wk_copy_frames(GstElement *tap) {
  g_autoptr(GstPad) pad = gst_element_get_static_pad(tap, "video");
  gst_pad_add_probe(pad, GST_PAD_PROBE_TYPE_BUFFER, copy_frame, NULL, NULL);
}
