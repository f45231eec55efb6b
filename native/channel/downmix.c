#include "downmix.h"

#include <gst/audio/audio.h>

#define DOWN_3_DB 0.70710678f
#define AT(name) GST_AUDIO_CHANNEL_POSITION_##name

/* What a channel gives to the left (0) or the right (1). */
static float gain_of(GstAudioChannelPosition position, gint side) {
  switch (position) {
    case AT(LFE1):
    case AT(LFE2): return 0;
    case AT(FRONT_LEFT):
    case AT(FRONT_LEFT_OF_CENTER): return side == 0;
    case AT(FRONT_RIGHT):
    case AT(FRONT_RIGHT_OF_CENTER): return side == 1;
    case AT(REAR_LEFT):
    case AT(SIDE_LEFT):
    case AT(SURROUND_LEFT):
    case AT(WIDE_LEFT):
    case AT(TOP_FRONT_LEFT):
    case AT(TOP_SIDE_LEFT):
    case AT(TOP_REAR_LEFT):
    case AT(BOTTOM_FRONT_LEFT): return DOWN_3_DB * (side == 0);
    case AT(REAR_RIGHT):
    case AT(SIDE_RIGHT):
    case AT(SURROUND_RIGHT):
    case AT(WIDE_RIGHT):
    case AT(TOP_FRONT_RIGHT):
    case AT(TOP_SIDE_RIGHT):
    case AT(TOP_REAR_RIGHT):
    case AT(BOTTOM_FRONT_RIGHT): return DOWN_3_DB * (side == 1);
    case AT(FRONT_CENTER): return DOWN_3_DB;
    default: return .5f;
  }
}

gboolean wk_downmix_init(WkDownmix *self, const GstCaps *caps) {
  const GstStructure *structure = gst_caps_get_structure(caps, 0);
  GstAudioChannelPosition positions[64];
  guint64 mask = 0;
  *self = (WkDownmix){0};
  if (!gst_structure_get_int(structure, "channels", &self->channels) || self->channels < 1) return FALSE;
  gst_structure_get(structure, "channel-mask", GST_TYPE_BITMASK, &mask, NULL);
  /* Channels with no positions cannot be mixed down. By custom the first two are the programme. */
  if (self->channels <= 2 || __builtin_popcountll(mask) != self->channels ||
      !gst_audio_channel_positions_from_mask(self->channels, mask, positions)) {
    self->gains[0][0] = self->gains[self->channels > 1][1] = 1;
    return TRUE;
  }
  float sums[2] = {0};
  for (gint i = 0; i < 2 * self->channels; i++)
    sums[i % 2] += self->gains[i / 2][i % 2] = gain_of(positions[i / 2], i % 2);
  /* Full scale in every channel at once is then full scale, and does not clip. */
  for (gint i = 0; i < 2 * self->channels; i++) self->gains[i / 2][i % 2] /= MAX(1, MAX(sums[0], sums[1]));
  return TRUE;
}

GstBuffer *wk_downmix(const WkDownmix *self, GstBuffer *buffer) {
  GstMapInfo map;
  if (self->channels == 2) return gst_buffer_ref(buffer);
  if (!gst_buffer_map(buffer, &map, GST_MAP_READ)) return gst_buffer_new();
  gsize count = map.size / sizeof(float) / self->channels;
  float *stereo = g_new0(float, 2 * count + 1);
  for (gsize i = 0; i < count; i++)
    for (gint channel = 0; channel < MIN(self->channels, (gint)G_N_ELEMENTS(self->gains)); channel++)
      for (gint side = 0; side < 2; side++)
        stereo[2 * i + side] += self->gains[channel][side] * ((const float *)map.data)[i * self->channels + channel];
  gst_buffer_unmap(buffer, &map);
  return gst_buffer_new_wrapped(stereo, count * WK_SAMPLE_BYTES);
}
