/* Puts SCTE-35 sections into a muxer's stream as they are. mpegtsmux's own way keeps only the last of two that come
 * between frames, and moves their times. */
#include "ts-packet.h"

typedef struct {
  GAsyncQueue *waiting;
  guint8 counter;
  gboolean announced;
} Cues;

G_DEFINE_QUARK(wk_cues, cues)

static void free_cues(gpointer cues) {
  g_async_queue_unref(((Cues *)cues)->waiting);
  g_free(cues);
}

/* The muxer's heartbeats share the PID, and so its continuity counter. */
static gboolean count_packet(GstBuffer **buffer, guint index, gpointer data) {
  Cues *cues = data;
  guint8 header[4];
  if (gst_buffer_extract(*buffer, 0, header, 4) != 4 || wk_ts_pid(header) != WK_CUE_PID) return TRUE;
  wk_ts_count(header, &cues->counter);
  gst_buffer_fill(*buffer = gst_buffer_make_writable(*buffer), 0, header, 4);
  cues->announced = TRUE;
  return TRUE;
}

static GstPadProbeReturn insert(GstPad *pad, GstPadProbeInfo *info, gpointer data) {
  Cues *cues = data;
  GstBufferList *list = info->data = gst_buffer_list_make_writable(info->data);
  GstBuffer *packet;
  /* The first heartbeat follows the table that names the PID. */
  for (gint at = 0; cues->announced && (packet = g_async_queue_try_pop(cues->waiting));)
    gst_buffer_list_insert(list, at++, packet);
  gst_buffer_list_foreach(list, count_packet, cues);
  return GST_PAD_PROBE_OK;
}

void wk_carry_cues(GstElement *muxer) {
  g_autoptr(GstPad) pad = gst_element_get_static_pad(muxer, "src");
  Cues *cues = g_memdup2(&(Cues){.waiting = g_async_queue_new_full((GDestroyNotify)gst_buffer_unref)}, sizeof(Cues));
  g_object_set_qdata_full(G_OBJECT(muxer), cues_quark(), cues, free_cues);
  gst_pad_add_probe(pad, GST_PAD_PROBE_TYPE_BUFFER_LIST, insert, cues, NULL);
}

/* The section must fit one packet. It goes before the muxer's next frame. */
void wk_send_cue(GstElement *muxer, const guint8 *section, gint size) {
  guint8 packet[WK_TS_PACKET];
  g_return_if_fail(size <= WK_TS_PACKET - 5);
  wk_ts_blank(packet, WK_CUE_PID);
  packet[1] |= 0x40, packet[4] = 0;
  memcpy(packet + 5, section, size);
  Cues *cues = g_object_get_qdata(G_OBJECT(muxer), cues_quark());
  g_async_queue_push(cues->waiting, gst_buffer_new_memdup(packet, sizeof packet));
}
