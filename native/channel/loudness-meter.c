/* wkloudness: passes sound on, and measures it as an EBU R 128 meter does. */
#include "loudness.h"

#define ABSOLUTE_GATE -70
/* Blocks are summed by tenths of an LU, so that a year takes no more memory than a second. */
#define BINS 800

G_DECLARE_FINAL_TYPE(WkLoudnessMeter, wk_loudness_meter, WK, LOUDNESS_METER, GstBaseTransform)

typedef struct {
  gdouble power, count;
} Bin;

struct _WkLoudnessMeter {
  GstBaseTransform parent;
  WkLoudness loudness;
  Bin bins[BINS];
  gdouble momentary, short_term, integrated;
};

G_DEFINE_TYPE(WkLoudnessMeter, wk_loudness_meter, GST_TYPE_BASE_TRANSFORM)

static gdouble mean_above(const Bin *bins, gdouble gate) {
  Bin all = {0};
  for (const Bin *bin = bins; bin < bins + BINS; bin++)
    if (bin->power > gate * bin->count) all.power += bin->power, all.count += bin->count;
  return all.count ? all.power / all.count : 0;
}

static gdouble reading(gdouble power) { return MAX(-100, wk_lufs(power)); }

static void end_block(WkLoudnessMeter *self) {
  gdouble power = wk_loudness_over(&self->loudness, WK_MOMENTARY_BLOCKS);
  GST_OBJECT_LOCK(self);
  self->momentary = reading(power);
  self->short_term = reading(wk_loudness_over(&self->loudness, WK_SHORT_TERM_BLOCKS));
  if (self->momentary > ABSOLUTE_GATE) {
    Bin *bin = &self->bins[(gint)MIN(10 * (self->momentary - ABSOLUTE_GATE), BINS - 1)];
    bin->power += power, bin->count++;
    self->integrated = reading(mean_above(self->bins, WK_RELATIVE_GATE * mean_above(self->bins, 0)));
  }
  GST_OBJECT_UNLOCK(self);
}

static GstFlowReturn transform_ip(GstBaseTransform *transform, GstBuffer *buffer) {
  WkLoudnessMeter *self = WK_LOUDNESS_METER(transform);
  GstMapInfo map;
  if (!gst_buffer_map(buffer, &map, GST_MAP_READ)) return GST_FLOW_ERROR;
  gboolean at_rest = self->short_term == -100 && !self->loudness.filled && wk_is_silent(map.data, map.size);
  for (gsize at = 0; !at_rest && at < map.size; at += WK_SAMPLE_BYTES) {
    wk_loudness_add(&self->loudness, (const float *)(map.data + at));
    if (wk_loudness_ended_block(&self->loudness)) end_block(self);
  }
  gst_buffer_unmap(buffer, &map);
  return GST_FLOW_OK;
}

static void wk_loudness_meter_init(WkLoudnessMeter *self) {
  self->momentary = self->short_term = self->integrated = -100;
  gst_base_transform_set_passthrough(GST_BASE_TRANSFORM(self), TRUE);
  gst_base_transform_set_gap_aware(GST_BASE_TRANSFORM(self), TRUE);
}

static void wk_loudness_meter_class_init(WkLoudnessMeterClass *klass) {
#define READING(field, name, blurb)                         \
  wk_install_field(klass, offsetof(WkLoudnessMeter, field), \
                   g_param_spec_double(name, NULL, blurb, -100, G_MAXDOUBLE, -100, WK_READ_ONLY))
  READING(momentary, "momentary", "LUFS over 0.4 s");
  READING(short_term, "short-term", "LUFS over 3 s");
  READING(integrated, "integrated", "LUFS since the start, without pauses");
  GST_BASE_TRANSFORM_CLASS(klass)->transform_ip = transform_ip;
  wk_add_pad_template(klass, "sink", GST_PAD_SINK, WK_AUDIO_CAPS);
  wk_add_pad_template(klass, "src", GST_PAD_SRC, WK_AUDIO_CAPS);
  wk_describe(klass, "Filter/Analyzer/Audio", "Measures loudness");
}
