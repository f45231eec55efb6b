/* Writes BT.709 into the sequence parameter sets of an H.264 or H.265 byte stream that name no colours, as those of
 * VA's encoders do not (1.22 to 1.26). A set with syntax that no such encoder writes is left as it is. */
#include "../shared/webkeyer.h"

/* Copies bits as they are read. */
typedef struct {
  GstBitReader from;
  GstBitWriter to;
  gboolean lost;
} Copy;

static guint take(Copy *copy, guint bits) {
  guint32 value = 0;
  copy->lost |= !gst_bit_reader_get_bits_uint32(&copy->from, &value, bits);
  return value;
}

static void put(Copy *copy, guint32 value, guint bits) { gst_bit_writer_put_bits_uint32(&copy->to, value, bits); }

static guint fixed(Copy *copy, guint bits) {
  guint value = take(copy, bits);
  put(copy, value, bits);
  return value;
}

/* Passes so many Exp-Golomb numbers, and gives the last. */
static guint numbers(Copy *copy, guint count) {
  guint value = 0;
  while (count-- && !copy->lost) {
    guint zeros = 0;
    while (!fixed(copy, 1) && !copy->lost) copy->lost |= ++zeros > 30;
    value = (1u << zeros) - 1 + (zeros ? fixed(copy, zeros) : 0);
  }
  return value;
}

/* H.264 7.3.2.1.1, up to vui_parameters_present_flag. */
static void pass_h264(Copy *copy) {
  guint profile = fixed(copy, 32) >> 16 & 0xff;
  numbers(copy, 1);
  if (profile != 66 && profile != 77 && profile != 88) {
    if (numbers(copy, 1) == 3) fixed(copy, 1);
    numbers(copy, 2);
    copy->lost |= fixed(copy, 2) & 1; /* scaling lists */
  }
  guint order = numbers(copy, 2);
  copy->lost |= order == 1;
  numbers(copy, order == 0 ? 2 : 1);
  fixed(copy, 1);
  numbers(copy, 2);
  if (!fixed(copy, 1)) fixed(copy, 1);
  if (fixed(copy, 2) & 1) numbers(copy, 4); /* cropping */
}

/* H.265 7.3.2.2.1, likewise. */
static void pass_h265(Copy *copy) {
  copy->lost |= (fixed(copy, 24) & 0xe) != 0; /* sub-layers */
  for (int word = 0; word < 3; word++) fixed(copy, 32);
  if (numbers(copy, 2) == 3) fixed(copy, 1);
  numbers(copy, 2);
  if (fixed(copy, 1)) numbers(copy, 4); /* conformance window */
  numbers(copy, 3);
  fixed(copy, 1);
  numbers(copy, 9);
  if (fixed(copy, 1)) copy->lost |= fixed(copy, 1);                         /* scaling lists */
  if (fixed(copy, 3) & 1) fixed(copy, 8), numbers(copy, 2), fixed(copy, 1); /* PCM */
  copy->lost |= numbers(copy, 1) != 0;                                      /* short-term reference sets */
  copy->lost |= fixed(copy, 3) >> 2;                                        /* long-term ones */
}

/* Gives the set without its escapes, or nothing if it is to stay. */
static GBytes *described(const GByteArray *set, gboolean h265) {
  Copy copy = {.from = GST_BIT_READER_INIT(set->data, set->len)};
  gst_bit_writer_init(&copy.to);
  (h265 ? pass_h265 : pass_h264)(&copy);
  gboolean has_vui = take(&copy, 1);
  put(&copy, 1, 1);
  if (has_vui) {
    if (fixed(&copy, 1) && fixed(&copy, 8) == 255) fixed(&copy, 32); /* pixel aspect */
    if (fixed(&copy, 1)) fixed(&copy, 1);                            /* overscan */
    if (take(&copy, 1)) copy.lost |= take(&copy, 5) & 1;             /* it has a description */
  } else {
    put(&copy, 0, 2);
  }
  /* A signal type: no named format, video range, and a description of three times BT.709. */
  put(&copy, 0x35010101, 30);
  if (!has_vui) put(&copy, 0, h265 ? 7 : 6);
  /* What is left ends with its stop bit, and is padded anew. */
  gint padding = g_bit_nth_lsf(set->data[set->len - 1], -1);
  while ((gint)gst_bit_reader_get_remaining(&copy.from) > MAX(padding, 0)) fixed(&copy, 1);
  gst_bit_writer_align_bytes(&copy.to, 0);
  GBytes *result = copy.lost ? NULL : g_bytes_new(copy.to.data, copy.to.bit_size / 8);
  gst_bit_writer_reset(&copy.to);
  return result;
}

static void append_described(GByteArray *out, const guint8 *unit, gsize size, gboolean h265) {
  g_autoptr(GByteArray) set = g_byte_array_new();
  for (gsize at = 0; at < size; at++)
    if (at < 2 || memcmp(unit + at - 2, "\0\0\3", 3) != 0) g_byte_array_append(set, unit + at, 1);
  g_autoptr(GBytes) changed = described(set, h265);
  if (!changed) return (void)g_byte_array_append(out, unit, size);
  const guint8 *data = g_bytes_get_data(changed, &size);
  for (gsize at = 0, zeros = 0; at < size; at++) {
    if (zeros == 2 && data[at] <= 3) g_byte_array_append(out, (const guint8 *)"\3", 1), zeros = 0;
    g_byte_array_append(out, data + at, 1);
    zeros = data[at] ? 0 : zeros + 1;
  }
}

static gsize next_unit(const GstMapInfo *map, gsize from) {
  while (from + 3 < map->size && memcmp(map->data + from, "\0\0\1", 3) != 0) from++;
  return from + 3 < map->size ? from + 3 : 0;
}

static GstPadProbeReturn describe(GstPad *pad, GstPadProbeInfo *info, gpointer h265) {
  GstBuffer *buffer = info->data, *changed = NULL;
  GstMapInfo map;
  if (!gst_buffer_map(buffer, &map, GST_MAP_READ)) return GST_PAD_PROBE_OK;
  for (gsize start = next_unit(&map, 0); start && !changed; start = next_unit(&map, start)) {
    guint type = h265 ? map.data[start] >> 1 & 63 : map.data[start] & 31;
    /* Parameter sets come before the slices, which are most of the bytes. */
    if (type < (h265 ? 32 : 6)) break;
    if (type != (h265 ? 33 : 7)) continue;
    gsize next = next_unit(&map, start), end = next ? next - 3 : map.size;
    while (end > start + 1 && map.data[end - 1] == 0) end--;
    GByteArray *out = g_byte_array_append(g_byte_array_new(), map.data, start);
    append_described(out, map.data + start, end - start, h265 != NULL);
    g_autoptr(GBytes) bytes = g_byte_array_free_to_bytes(g_byte_array_append(out, map.data + end, map.size - end));
    changed = gst_buffer_new_wrapped_bytes(bytes);
    gst_buffer_copy_into(changed, buffer, GST_BUFFER_COPY_METADATA, 0, -1);
  }
  gst_buffer_unmap(buffer, &map);
  if (changed) gst_buffer_unref(buffer), info->data = changed;
  return GST_PAD_PROBE_OK;
}

void wk_describe_colours(GstElement *element, gboolean h265) {
  g_autoptr(GstPad) pad = gst_element_get_static_pad(element, "src");
  gst_pad_add_probe(pad, GST_PAD_PROBE_TYPE_BUFFER, describe, GINT_TO_POINTER(h265), NULL);
}
