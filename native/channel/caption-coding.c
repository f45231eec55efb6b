/* Deals the programme's captions out to an encoder's frames, at the fixed rates that CEA-708 lays down for any frame
 * rate, and sees that they reach the stream as ATSC A/53's SEI. */
#include <math.h>

#include "caption-log.h"

#define TRIPLETS_A_SECOND 600
/* For each of CEA-608's fields. */
#define PAIRS_A_SECOND 30
#define MOST_IN_A_MESSAGE 31
/* Beyond this many waiting pairs, a source is sending faster than CEA-608 allows, and so do we. */
#define PAIRS_BEHIND 6
#define MOST_WAITING (TRIPLETS_A_SECOND * 2 * WK_TRIPLET)

enum { DTV = WK_DTV_DATA, QUEUES };

typedef struct {
  WkCaptionMark reader;
  GByteArray *queues[QUEUES];
  guint64 frames;
  /* Triplets that are left of a DTVCC packet that has been begun. */
  guint unfinished;
} Dealer;

static guint length_of(const GByteArray *triplets) { return triplets->len / WK_TRIPLET; }

static void move_triplet(GByteArray *from, GByteArray *to) {
  if (to) g_byte_array_append(to, from->data, WK_TRIPLET);
  g_byte_array_remove_range(from, 0, WK_TRIPLET);
}

static void take_in(Dealer *self, const WkCaptionMark *mark) {
  g_autoptr(GByteArray) triplets = g_byte_array_new();
  wk_captions_read(&self->reader, mark, triplets);
  for (guint8 *triplet = triplets->data; triplet < triplets->data + triplets->len; triplet += WK_TRIPLET) {
    GByteArray *queue = self->queues[MIN(wk_triplet_type(triplet), DTV)];
    triplet[0] |= 0xf8;
    if (queue->len < MOST_WAITING) g_byte_array_append(queue, triplet, WK_TRIPLET);
  }
}

/* Idle pairs are kept unless they would delay the rest. They keep a control code beside its repetition. */
static void deal_field(Dealer *self, guint field, guint due, GByteArray *frame) {
  GByteArray *queue = self->queues[field];
  for (guint at = 0; at < queue->len && length_of(queue) > due + 1;) {
    if (wk_triplet_is_idle(queue->data + at))
      g_byte_array_remove_range(queue, at, WK_TRIPLET);
    else
      at += WK_TRIPLET;
  }
  for (guint left = due * (length_of(queue) > due + PAIRS_BEHIND ? 2 : 1); left > 0; left--) {
    if (queue->len)
      move_triplet(queue, frame);
    else
      g_byte_array_append(frame, (guint8[]){0xfc | field, 0x80, 0x80}, WK_TRIPLET);
  }
}

/* Padding would end a packet, so none is begun until all of it is here. Gives its triplets, or 0. */
static guint whole_packet(GByteArray *queue) {
  while (queue->len && wk_triplet_type(queue->data) != WK_DTV_START) move_triplet(queue, NULL);
  if (!queue->len) return 0;
  guint size = ((queue->data[1] - 1) & 63) + 1;
  for (guint count = 1; count < MIN(size, length_of(queue)); count++)
    if (wk_triplet_type(queue->data + count * WK_TRIPLET) == WK_DTV_START) return count;
  return size <= length_of(queue) ? size : 0;
}

static void deal_packets(Dealer *self, guint count, GByteArray *frame) {
  while (length_of(frame) < count && (self->unfinished || (self->unfinished = whole_packet(self->queues[DTV])))) {
    move_triplet(self->queues[DTV], frame);
    self->unfinished--;
  }
  while (length_of(frame) < count) g_byte_array_append(frame, (guint8[]){0xfa, 0, 0}, WK_TRIPLET);
}

/* 29.97 counts as 30, since captions run on the video's own clock. */
static gdouble nominal_rate(GstPad *pad) {
  g_autoptr(GstCaps) caps = gst_pad_get_current_caps(pad);
  gint num = 30, den = 1;
  gst_structure_get_fraction(gst_caps_get_structure(caps, 0), "framerate", &num, &den);
  return (gdouble)num / (den == 1001 ? 1000 : den);
}

static GstPadProbeReturn deal(GstPad *pad, GstPadProbeInfo *info, gpointer data) {
  Dealer *self = data;
  const WkCaptionMark *mark = wk_captions_of(info->data);
  if (!mark) return GST_PAD_PROBE_OK;
  take_in(self, mark);
  g_autoptr(GByteArray) frame = g_byte_array_new();
  gdouble fps = nominal_rate(pad), pairs = PAIRS_A_SECOND / fps;
  /* The second field is half a pair's time behind, so at 60 frames a second they take turns. */
  for (guint field = WK_FIELD_1; field <= WK_FIELD_2; field++)
    deal_field(self, field, ceil((self->frames + 1) * pairs - field / 2.0) - ceil(self->frames * pairs - field / 2.0),
               frame);
  self->frames++;
  deal_packets(self, MAX(3, TRIPLETS_A_SECOND / fps), frame);
  info->data = wk_writable_picture(info->data);
  for (guint at = 0; at < frame->len; at += MOST_IN_A_MESSAGE * WK_TRIPLET)
    gst_buffer_add_video_caption_meta(info->data, GST_VIDEO_CAPTION_TYPE_CEA708_RAW, frame->data + at,
                                      MIN(frame->len - at, MOST_IN_A_MESSAGE * WK_TRIPLET));
  return GST_PAD_PROBE_OK;
}

/* Where the first slice begins in a frame of NAL units that each follow their length. */
static gsize first_slice(const GstMapInfo *map, gboolean h265, gboolean *found) {
  gsize at = 0;
  for (; at + 5 <= map->size; at += 4 + GST_READ_UINT32_BE(map->data + at))
    if ((*found = h265 ? (map->data[at + 4] >> 1 & 63) < 32 : (map->data[at + 4] & 31) <= 5)) break;
  return at;
}

/* Every third byte has its top bits set, so nothing here can pass for a start code. */
static GstBuffer *message_of(const GstVideoCaptionMeta *meta, gboolean h265) {
  enum { REGISTERED_USER_DATA = 4 };
  const guint8 h264_type[] = {6}, h265_type[] = {39 << 1, 1}, marker_and_stop[] = {0xff, 0x80}, length[4] = {0};
  const guint8 head[] = {REGISTERED_USER_DATA, meta->size + 11, WK_A53_HEAD, 0x40 | meta->size / WK_TRIPLET, 0xff};
  GByteArray *unit = g_byte_array_append(g_byte_array_new(), length, sizeof length);
  g_byte_array_append(unit, h265 ? h265_type : h264_type, h265 ? sizeof h265_type : sizeof h264_type);
  g_byte_array_append(unit, head, sizeof head);
  g_byte_array_append(unit, meta->data, meta->size);
  g_byte_array_append(unit, marker_and_stop, sizeof marker_and_stop);
  gsize size = unit->len;
  GST_WRITE_UINT32_BE(unit->data, size - sizeof length);
  return gst_buffer_new_wrapped(g_byte_array_free(unit, FALSE), size);
}

/* x264enc and some chips write the SEI themselves. The others only hand the metas on. */
static GstPadProbeReturn write_missing(GstPad *pad, GstPadProbeInfo *info, gpointer is_h265) {
  GstBuffer *frame = info->data;
  GstMapInfo map;
  gboolean has_slice = FALSE;
  if (!gst_buffer_get_video_caption_meta(frame) || !gst_buffer_map(frame, &map, GST_MAP_READ)) return GST_PAD_PROBE_OK;
  gsize slice = first_slice(&map, is_h265 != NULL, &has_slice);
  gboolean is_missing = has_slice && !wk_find_a53(map.data, slice);
  gst_buffer_unmap(frame, &map);
  if (!is_missing) return GST_PAD_PROBE_OK;
  GstBuffer *whole = gst_buffer_new();
  gst_buffer_copy_into(whole, frame, GST_BUFFER_COPY_FLAGS | GST_BUFFER_COPY_TIMESTAMPS, 0, -1);
  if (slice) gst_buffer_copy_into(whole, frame, GST_BUFFER_COPY_MEMORY, 0, slice);
  gpointer place = NULL;
  for (GstMeta *meta; (meta = gst_buffer_iterate_meta_filtered(frame, &place, GST_VIDEO_CAPTION_META_API_TYPE));)
    whole = gst_buffer_append(whole, message_of((GstVideoCaptionMeta *)meta, is_h265 != NULL));
  info->data = gst_buffer_append_region(whole, frame, slice, -1);
  return GST_PAD_PROBE_OK;
}

static void free_dealer(gpointer data) {
  Dealer *self = data;
  wk_captions_forget(&self->reader);
  for (gint queue = 0; queue < QUEUES; queue++) g_byte_array_unref(self->queues[queue]);
  g_free(self);
}

/* `first` and `last` are the ends of an encoder whose NAL units each follow a length of four bytes. */
void wk_code_captions(GstElement *first, GstElement *last, gboolean h265) {
  g_autoptr(GstPad) in = gst_element_get_static_pad(first, "sink"), out = gst_element_get_static_pad(last, "src");
  Dealer *self = g_new0(Dealer, 1);
  for (gint queue = 0; queue < QUEUES; queue++) self->queues[queue] = g_byte_array_new();
  gst_pad_add_probe(in, GST_PAD_PROBE_TYPE_BUFFER, deal, self, free_dealer);
  gst_pad_add_probe(out, GST_PAD_PROBE_TYPE_BUFFER, write_missing, GINT_TO_POINTER(h265), NULL);
}
