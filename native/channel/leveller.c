/* wkleveller: holds sound to a loudness, and its true peaks under a ceiling. It looks 6 ms ahead, and stamps what
 * leaves with the time that it came with, so the sound stays in step with the picture. */
#include "gain-rider.h"

/* The gain is worked out once in so many samples, which is a millisecond, and is a straight line in between. */
#define TICK 48
#define TICKS_AHEAD 5
/* True peaks are found at four times the rate, with so many samples around each point. */
#define TAPS 32
#define PHASES 4
#define DELAY ((TICKS_AHEAD + 1) * TICK + TAPS / 2)
#define HISTORY 512

/* Time constants, in ticks. */
#define LIMITER_RELEASE 80.
#define BURST_WINDOW 100.
#define GAIN_GLIDE 50.
#define REST_GLIDE 1500.
/* LU over the target. It bounds a sudden loud passage until the rider has caught up. */
#define LOUDEST_BURST 8
/* After so many ticks of quiet, a boost is taken away until there is sound again. */
#define REST_AFTER 1500

G_DECLARE_FINAL_TYPE(WkLeveller, wk_leveller, WK, LEVELLER, GstBaseTransform)

#define LOW_PASS_STAGES 6

typedef struct {
  gdouble gain, a1, a2, past[2][2];
} LowPass;

struct _WkLeveller {
  GstBaseTransform parent;
  gdouble target, ceiling, bandwidth;
  LowPass low_pass[LOW_PASS_STAGES];
  WkLoudness input, output;
  WkGainRider rider;
  /* Each channel's samples are there twice in a row, so that any stretch of them is in one piece. */
  float history[2][2 * HISTORY], kernels[TAPS][PHASES], peak;
  gint64 taken, quiet_ticks, end;
  gdouble tick_power, burst_power, decibels, rest, limiting;
  gdouble needed[TICKS_AHEAD + 1], lowest[TICKS_AHEAD], from, to;
};

G_DEFINE_TYPE(WkLeveller, wk_leveller, GST_TYPE_BASE_TRANSFORM)

static gdouble factor(gdouble decibels) { return pow(10, decibels / 20); }

static void shift_in(gdouble *values, gint count, gdouble value) {
  memmove(values + 1, values, (count - 1) * sizeof value);
  values[0] = value;
}

/* Butterworth's, in stages of two poles. */
static gboolean start(GstBaseTransform *transform) {
  WkLeveller *self = WK_LEVELLER(transform);
  gdouble k = tan(G_PI * self->bandwidth / WK_RATE);
  for (gint i = 0; i < LOW_PASS_STAGES; i++) {
    gdouble damping = 2 * k * cos(G_PI * (2 * i + 1) / (4 * LOW_PASS_STAGES)), a0 = 1 + damping + k * k;
    self->low_pass[i] = (LowPass){.gain = k * k / a0, .a1 = 2 * (k * k - 1) / a0, .a2 = (1 - damping + k * k) / a0};
  }
  return TRUE;
}

static float band_limited(WkLeveller *self, gint channel, gdouble value) {
  if (!isfinite(value)) value = 0;
  for (LowPass *stage = self->low_pass; self->bandwidth && stage < self->low_pass + LOW_PASS_STAGES; stage++) {
    gdouble *past = stage->past[channel], now = value - stage->a1 * past[0] - stage->a2 * past[1];
    /* Silence must end as zeros, and not as slow denormals. */
    if (fabs(now) < 1e-15) now = 0;
    value = stage->gain * (now + 2 * past[0] + past[1]);
    past[1] = past[0], past[0] = now;
  }
  return value;
}

/* The highest of the middle sample and the three points after it. */
static float true_peak(const WkLeveller *self, const float *samples) {
  float points[PHASES] = {0}, peak = 0;
  for (gint tap = 0; tap < TAPS; tap++)
    for (gint phase = 0; phase < PHASES; phase++) points[phase] += samples[tap] * self->kernels[tap][phase];
  for (gint phase = 0; phase < PHASES; phase++) peak = MAX(peak, fabsf(points[phase]));
  return peak;
}

static gdouble ridden_gain(WkLeveller *self) {
  self->decibels += (self->rider.gain - self->decibels) / GAIN_GLIDE;
  self->quiet_ticks = wk_lufs(self->burst_power) < WK_QUIET ? self->quiet_ticks + 1 : 0;
  self->rest = self->quiet_ticks > REST_AFTER ? self->rest + (1 - self->rest) / REST_GLIDE : MAX(0, self->rest - 0.1);
  return factor(self->decibels - self->rest * MAX(0, self->decibels));
}

/* A mean of minima falls smoothly, and is all the way down when the tick that needs it leaves. */
static void end_tick(WkLeveller *self) {
  self->burst_power += (self->tick_power / TICK - self->burst_power) / BURST_WINDOW;
  gdouble gain = ridden_gain(self);
  gain = MIN(gain, sqrt(wk_power(self->target + LOUDEST_BURST) / self->burst_power));
  self->limiting += (1 - self->limiting) / LIMITER_RELEASE;
  self->limiting = MIN(self->limiting, factor(self->ceiling) / (gain * self->peak));
  self->tick_power = self->peak = 0;

  gdouble lowest = G_MAXDOUBLE, sum = 0;
  shift_in(self->needed, TICKS_AHEAD + 1, gain * self->limiting);
  for (gint i = 0; i <= TICKS_AHEAD; i++) lowest = MIN(lowest, self->needed[i]);
  shift_in(self->lowest, TICKS_AHEAD, lowest);
  for (gint i = 0; i < TICKS_AHEAD; i++) sum += self->lowest[i];
  self->from = self->to, self->to = sum / TICKS_AHEAD;
}

/* Puts the sample of `DELAY` before in this one's place. */
static void level(WkLeveller *self, float *sample) {
  for (gint channel = 0; channel < 2; channel++) sample[channel] = band_limited(self, channel, sample[channel]);
  self->tick_power += wk_loudness_add(&self->input, sample);
  gdouble gain = self->from + (self->to - self->from) * (self->taken % TICK) / TICK;
  for (gint channel = 0; channel < 2; channel++) {
    float *now = &self->history[channel][HISTORY + self->taken % HISTORY];
    now[0] = now[-HISTORY] = sample[channel];
    float peak = true_peak(self, now - TAPS + 1);
    self->peak = MAX(self->peak, peak);
    sample[channel] = gain * now[-DELAY];
  }
  wk_loudness_add(&self->output, sample);
  if (wk_loudness_ended_block(&self->input))
    wk_ride_gain(&self->rider, self->target, wk_loudness_over(&self->input, WK_MOMENTARY_BLOCKS),
                 wk_loudness_over(&self->output, WK_MOMENTARY_BLOCKS));
  if (++self->taken % TICK == 0) end_tick(self);
}

static GstFlowReturn transform_ip(GstBaseTransform *transform, GstBuffer *buffer) {
  WkLeveller *self = WK_LEVELLER(transform);
  GstMapInfo map;
  if (!gst_buffer_map(buffer, &map, GST_MAP_READWRITE)) return GST_FLOW_ERROR;
  gint64 count = map.size / WK_SAMPLE_BYTES, before_start = CLAMP(DELAY - self->taken, 0, count);
  for (gint64 i = 0; i < count; i++) level(self, (float *)map.data + 2 * i);
  gst_buffer_unmap(buffer, &map);

  self->end = GST_BUFFER_PTS(buffer) + wk_time(count);
  if (before_start == count) return GST_BASE_TRANSFORM_FLOW_DROPPED;
  gst_buffer_resize(buffer, before_start * WK_SAMPLE_BYTES, -1);
  GST_BUFFER_PTS(buffer) = GST_BUFFER_DTS(buffer) =
      MAX(0, (gint64)GST_BUFFER_PTS(buffer) - wk_time(DELAY - before_start));
  GST_BUFFER_DURATION(buffer) = wk_time(count - before_start);
  return GST_FLOW_OK;
}

static gboolean sink_event(GstBaseTransform *transform, GstEvent *event) {
  if (GST_EVENT_TYPE(event) == GST_EVENT_EOS && WK_LEVELLER(transform)->taken > 0) {
    g_autoptr(GstBuffer) rest = gst_buffer_new_wrapped(g_malloc0(DELAY * WK_SAMPLE_BYTES), DELAY * WK_SAMPLE_BYTES);
    GST_BUFFER_PTS(rest) = WK_LEVELLER(transform)->end;
    if (transform_ip(transform, rest) == GST_FLOW_OK) gst_pad_push(transform->srcpad, g_steal_pointer(&rest));
  }
  return GST_BASE_TRANSFORM_CLASS(wk_leveller_parent_class)->sink_event(transform, event);
}

static void wk_leveller_init(WkLeveller *self) {
  self->target = -23, self->ceiling = -1;
  self->limiting = 1;
  for (gint tap = 0; tap < TAPS; tap++)
    for (gint phase = 0; phase < PHASES; phase++) {
      gdouble angle = G_PI * (tap - (TAPS / 2 - 1) - (gdouble)phase / PHASES);
      self->kernels[tap][phase] = angle ? sin(angle) / angle * (0.5 + 0.5 * cos(angle / (TAPS / 2))) : 1;
    }
}

static void wk_leveller_class_init(WkLevellerClass *klass) {
  wk_install_field(klass, offsetof(WkLeveller, target),
                   g_param_spec_double("target", NULL, "LUFS", -70, 0, -23, WK_PROPERTY));
  wk_install_field(klass, offsetof(WkLeveller, ceiling),
                   g_param_spec_double("ceiling", NULL, "dBTP", -20, 0, -1, WK_PROPERTY));
  wk_install_field(klass, offsetof(WkLeveller, bandwidth),
                   g_param_spec_double("bandwidth", NULL, "Hz that an encoder keeps, or 0", 0, 22000, 0, WK_PROPERTY));
  GST_BASE_TRANSFORM_CLASS(klass)->start = start;
  GST_BASE_TRANSFORM_CLASS(klass)->transform_ip = transform_ip;
  GST_BASE_TRANSFORM_CLASS(klass)->sink_event = sink_event;
  wk_add_pad_template(klass, "sink", GST_PAD_SINK, WK_AUDIO_CAPS);
  wk_add_pad_template(klass, "src", GST_PAD_SRC, WK_AUDIO_CAPS);
  wk_describe(klass, "Filter/Effect/Audio", "Holds sound to a loudness");
}
