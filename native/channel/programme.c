/* Notices that a transport stream's tracks have changed. tsdemux does so only if the sender raises its tables' version,
 * which a standby encoder does not, and decodebin3 then loses the track all the same. */
#include "../shared/webkeyer.h"

#define PACKET 188
enum { PAT = 0, PMT = 2 };

G_DEFINE_QUARK(wk_programme_probe, programme_probe)

static gboolean is_intact(const guint8 *section, gint size) {
  guint32 crc = G_MAXUINT32;
  for (gint i = 0; i < 8 * size; i++)
    crc = crc << 1 ^ ((crc >> 31 ^ section[i / 8] >> (7 - i % 8)) & 1 ? 0x04c11db7 : 0);
  return crc == 0;
}

/* Sums up the PIDs and codecs. Subtitles and data may come and go without harm. */
static guint digest_tracks(const guint8 *section, gint size) {
  guint digest = 0;
  for (gint at = 12 + (GST_READ_UINT16_BE(section + 10) & 0xfff), end; at + 5 <= size; at = end) {
    guint codec = section[at];
    end = at + 5 + (GST_READ_UINT16_BE(section + at + 3) & 0xfff);
    /* Private data is sound if it has a descriptor of registration, AC-3, E-AC-3, DTS or AAC. */
    for (gint tag = at + 5; section[at] == 0x06 && tag + 2 <= MIN(end, size); tag += 2 + section[tag + 1])
      if (memchr("\x05\x6a\x7a\x7b\x7c", section[tag], 5)) codec = 0x100 | section[tag];
    if (codec > 0xff || !memchr("\x05\x06\x0b\x0c\x0d\x15\x86", codec, 7))
      digest = digest * 31 + (codec << 13 | (GST_READ_UINT16_BE(section + at + 1) & 0x1fff));
  }
  return digest;
}

static gboolean tells_of_change(GHashTable *digests, const guint8 *packet) {
  gint at = packet[3] & 0x20 ? 5 + packet[4] : 4;
  /* It must start a section, and be neither damaged nor scrambled. */
  if ((packet[1] & 0xc0) != 0x40 || (packet[3] & 0xd0) != 0x10 || at >= PACKET) return FALSE;
  at += 1 + packet[at];
  if (at + 12 > PACKET) return FALSE;
  const guint8 *section = packet + at;
  gboolean is_pat = section[0] == PAT && (GST_READ_UINT16_BE(packet + 1) & 0x1fff) == 0;
  if ((!is_pat && section[0] != PMT) || (section[1] & 0xfc) != 0xb0 || !(section[5] & 1) || section[6]) return FALSE;
  /* A longer section is judged by the part that is in this packet. */
  gint size = 3 + (GST_READ_UINT16_BE(section + 1) & 0xfff);
  if (at + size <= PACKET && !is_intact(section, size)) return FALSE;
  size = MIN(size - 4, PACKET - at);

  guint digest = is_pat ? 0 : digest_tracks(section, size);
  for (gint i = 8; is_pat && i < size; i++) digest = digest * 31 + section[i];
  gpointer key = GUINT_TO_POINTER(is_pat ? 0 : GST_READ_UINT16_BE(section + 3)), known;
  gboolean changed = g_hash_table_lookup_extended(digests, key, NULL, &known) && known != GUINT_TO_POINTER(digest);
  g_hash_table_insert(digests, key, GUINT_TO_POINTER(digest));
  return changed;
}

static GstPadProbeReturn inspect(GstPad *pad, GstPadProbeInfo *info, gpointer digests) {
  GstMapInfo map;
  gboolean changed = FALSE;
  if (!gst_buffer_map(info->data, &map, GST_MAP_READ)) return GST_PAD_PROBE_PASS;
  for (gsize at = 0; at + PACKET <= map.size;) {
    gboolean in_step = map.data[at] == 0x47 && (at + PACKET == map.size || map.data[at + PACKET] == 0x47);
    changed |= in_step && tells_of_change(digests, map.data + at);
    at += in_step ? PACKET : 1;
  }
  gst_buffer_unmap(info->data, &map);
  if (!changed) return GST_PAD_PROBE_PASS;
  g_autoptr(GstElement) element = gst_pad_get_parent_element(pad);
  if (element) wk_post(element, gst_structure_new_empty("wk-tracks-changed"));
  return GST_PAD_PROBE_OK;
}

static gulong watch(GstPad *pad, GstPadProbeType holding) {
  return gst_pad_add_probe(pad, holding | GST_PAD_PROBE_TYPE_BUFFER, inspect, g_hash_table_new(NULL, NULL),
                           (GDestroyNotify)g_hash_table_unref);
}

/* Links two elements, which may be in different pipelines. A change of tracks posts `wk-tracks-changed`, and the
 * stream waits there for the next call. */
void wk_pour(GstElement *from, GstElement *to) {
  g_autoptr(GstPad) source = gst_element_get_static_pad(from, "src"), sink = gst_element_get_static_pad(to, "sink");
  g_autoptr(GstPad) former = gst_pad_get_peer(source);
  if (former) gst_pad_unlink(source, former);
  gst_pad_link_full(source, sink, GST_PAD_LINK_CHECK_NOTHING);
  gulong held = GPOINTER_TO_SIZE(g_object_get_qdata(G_OBJECT(source), programme_probe_quark()));
  if (held) gst_pad_remove_probe(source, held);
  g_object_set_qdata(G_OBJECT(source), programme_probe_quark(),
                     GSIZE_TO_POINTER(watch(source, GST_PAD_PROBE_TYPE_BLOCK)));
}

static void watch_demuxer(GstBin *top, GstBin *parent, GstElement *element) {
  if (!g_str_equal(G_OBJECT_TYPE_NAME(element), "GstTSDemux")) return;
  /* The representations of an HLS stream may each have their own PIDs, and its demuxer copes with that. */
  for (GstObject *above = GST_OBJECT(parent); above; above = GST_OBJECT_PARENT(above))
    if (g_str_has_suffix(G_OBJECT_TYPE_NAME(above), "Demux2")) return;
  g_autoptr(GstPad) sink = gst_element_get_static_pad(element, "sink");
  watch(sink, 0);
}

/* Has each transport stream that is demuxed in `bin` post `wk-tracks-changed`. */
void wk_watch_programmes(GstBin *bin) { g_signal_connect(bin, "deep-element-added", G_CALLBACK(watch_demuxer), NULL); }
