/* wktonemap: turns HLG or PQ video into BT.709. HDR's reference white (ITU-R BT.2408: 203 cd/m2) becomes SDR's, and
 * from a knee a little under it the highlights are rolled off. Colour is worked out once for each 2x2 block, which has
 * one chroma sample anyway; each pixel then adds its own detail along the curve for grey. */
#include <math.h>

#include "pixels.h"

#define REFERENCE_WHITE 203.
/* Light is counted in reference whites. What is brighter than a 1000 cd/m2 display clips. */
#define PEAK (1000 / REFERENCE_WHITE)
#define KNEE .7f
#define STEPS 2048
/* Blocks are taken in runs, stage by stage, so that all but the look-ups become vector code. */
#define RUN 256

G_DECLARE_FINAL_TYPE(WkToneMap, wk_tone_map, WK, TONE_MAP, GstVideoFilter)

struct _WkToneMap {
  GstVideoFilter parent;
  float black, luma_scale, chroma_scale, kr, kb;
  float primaries[3][3];
  float light[STEPS + 1];
  /* By luma code: the output's luma for grey, in 64ths. */
  gint16 grey[1024];
};

G_DEFINE_TYPE(WkToneMap, wk_tone_map, GST_TYPE_VIDEO_FILTER)

static const float FROM_BT2020[3][3] = {{1.6605, -.5876, -.0728}, {-.1246, 1.1329, -.0083}, {-.0182, -.1006, 1.1187}};
static const float FROM_P3[3][3] = {{1.2249, -.2249, 0}, {-.0421, 1.0421, 0}, {-.0196, -.0786, 1.0983}};
static const float FROM_BT709[3][3] = {{1, 0, 0}, {0, 1, 0}, {0, 0, 1}};

/* ITU-R BT.2100. HLG's system gamma is applied to each component, as zimg and so ffmpeg do. */
static double light_of(double signal, GstVideoTransferFunction transfer) {
  if (transfer == GST_VIDEO_TRANSFER_SMPTE2084) {
    double root = pow(signal, 1 / 78.84375);
    return 10000 / REFERENCE_WHITE * pow(MAX(root - .8359375, 0) / (18.8515625 - 18.6875 * root), 1 / .1593017578125);
  }
  return PEAK * pow(signal <= .5 ? signal * signal / 3 : (exp((signal - .55991073) / .17883277) + .28466892) / 12, 1.2);
}

/* Comparisons of floats keep a loop from being vectorised, unless the compiler is told that nothing is NaN. */
static inline float positive(float value) { return .5f * (value + __builtin_fabsf(value)); }
static inline float larger(float a, float b) { return b + positive(a - b); }

/* Leaves the straight line at the knee with the same slope, and reaches 1 at the peak. */
static inline float gain_at(float light) {
  const float bend = 1 / (1 - KNEE) - 1 / (PEAK - KNEE);
  float over = positive(light - KNEE), rolled = over / (1 + bend * over);
  return (KNEE + rolled - positive(rolled - (1 - KNEE))) / (KNEE + over);
}

/* light^(1/2.4), the inverse of ITU-R BT.1886, to within a fifth of a level. A float's bits are nearly its logarithm,
 * which gives a guess at light^(-1/12) for Newton's method to improve. */
static inline float signal_of(float light) {
  union {
    float value;
    gint32 bits;
  } root = {light += 1e-9f};
  root.bits = 1153600000 - (gint32)(root.bits * (1.f / 12));
  float r = root.value;
  for (gint step = 0; step < 3; step++) {
    float fourth = r * r * (r * r);
    r *= 13.f / 12 - light * fourth * (fourth * fourth) * (1.f / 12);
  }
  float cube = r * r * r;
  return light * cube * cube * r;
}

static inline gint32 step_of(float signal) {
  gint32 step = signal * STEPS + .5f;
  return CLAMP(step, 0, STEPS);
}

VECTOR_CODE static void map_run(const WkToneMap *restrict self, const guint16 *restrict top,
                                const guint16 *restrict bottom, const guint16 *restrict u, const guint16 *restrict v,
                                guint8 *restrict to_top, guint8 *restrict to_bottom, guint8 *restrict to_u,
                                guint8 *restrict to_v, gint count) {
  gint32 steps[3][RUN], mean[RUN];
  gint16 added[RUN], greys[2][2 * RUN];
  float light[3][RUN];
  const float kr = self->kr, kb = self->kb, per_green = 1 / (1 - kr - kb), (*m)[3] = self->primaries;
  for (gint i = 0; i < count; i++) {
    gint32 sum = top[2 * i] + top[2 * i + 1] + bottom[2 * i] + bottom[2 * i + 1];
    mean[i] = (sum + 2) >> 2 & 1023;
    float y = (mean[i] - self->black) * self->luma_scale;
    float red = y + 2 * (1 - kr) * self->chroma_scale * (v[i] - 512);
    float blue = y + 2 * (1 - kb) * self->chroma_scale * (u[i] - 512);
    steps[0][i] = step_of(red), steps[1][i] = step_of((y - kr * red - kb * blue) * per_green);
    steps[2][i] = step_of(blue);
  }
  for (gint i = 0; i < count; i++) {
    for (gint part = 0; part < 3; part++) light[part][i] = self->light[steps[part][i]];
    added[i] = 32 - self->grey[mean[i]];
  }
  for (gint i = 0; i < 2 * count; i++)
    greys[0][i] = self->grey[top[i] & 1023], greys[1][i] = self->grey[bottom[i] & 1023];
  for (gint i = 0; i < count; i++) {
    float red = positive(m[0][0] * light[0][i] + m[0][1] * light[1][i] + m[0][2] * light[2][i]);
    float green = positive(m[1][0] * light[0][i] + m[1][1] * light[1][i] + m[1][2] * light[2][i]);
    float blue = positive(m[2][0] * light[0][i] + m[2][1] * light[1][i] + m[2][2] * light[2][i]);
    /* One gain for all three keeps the hue. */
    float gain = gain_at(larger(red, larger(green, blue)));
    light[0][i] = red * gain, light[1][i] = green * gain, light[2][i] = blue * gain;
  }
  for (gint part = 0; part < 3; part++)
    for (gint i = 0; i < count; i++) light[part][i] = signal_of(light[part][i]);
  for (gint i = 0; i < count; i++) {
    float luma = .2126f * light[0][i] + .7152f * light[1][i] + .0722f * light[2][i];
    added[i] += (gint32)(64 * (16 + 219 * luma));
    to_u[i] = (gint32)(128.5f + 224 / 1.8556f * (light[2][i] - luma));
    to_v[i] = (gint32)(128.5f + 224 / 1.5748f * (light[0][i] - luma));
  }
  for (gint i = 0; i < count; i++)
    for (gint x = 2 * i; x < 2 * i + 2; x++) {
      to_top[x] = CLAMP((greys[0][x] + added[i]) >> 6, 16, 235);
      to_bottom[x] = CLAMP((greys[1][x] + added[i]) >> 6, 16, 235);
    }
}

#define LINE(frame, plane, y) ((void *)((guint8 *)(frame)->data[plane] + (gsize)(y) * (frame)->info.stride[plane]))

static GstFlowReturn transform_frame(GstVideoFilter *filter, GstVideoFrame *in, GstVideoFrame *out) {
  gint width = in->info.width, height = in->info.height;
  g_autofree guint8 *spare = g_malloc(width + 1);
  for (gint y = 0; y < height; y += 2) {
    const guint16 *top = LINE(in, 0, y), *bottom = LINE(in, 0, MIN(y + 1, height - 1));
    const guint16 *u = LINE(in, 1, y / 2), *v = LINE(in, 2, y / 2);
    guint8 *to_top = LINE(out, 0, y), *to_bottom = y + 1 < height ? LINE(out, 0, y + 1) : spare;
    guint8 *to_u = LINE(out, 1, y / 2), *to_v = LINE(out, 2, y / 2);
    for (gint i = 0; i < width / 2; i += RUN)
      map_run(WK_TONE_MAP(filter), top + 2 * i, bottom + 2 * i, u + i, v + i, to_top + 2 * i, to_bottom + 2 * i,
              to_u + i, to_v + i, MIN(RUN, width / 2 - i));
    if (width % 2 == 0) continue;
    gint x = width - 1;
    guint8 luma[2][2];
    map_run(WK_TONE_MAP(filter), (guint16[]){top[x], top[x]}, (guint16[]){bottom[x], bottom[x]}, u + x / 2, v + x / 2,
            luma[0], luma[1], to_u + x / 2, to_v + x / 2, 1);
    to_top[x] = luma[0][0], to_bottom[x] = luma[1][0];
  }
  for (gint y = 0; GST_VIDEO_INFO_HAS_ALPHA(&in->info) && y < height; y++)
    for (gint x = 0; x < width; x++) ((guint8 *)LINE(out, 3, y))[x] = ((guint16 *)LINE(in, 3, y))[x] >> 2;
  return GST_FLOW_OK;
}

static gboolean set_info(GstVideoFilter *filter, GstCaps *in_caps, GstVideoInfo *in, GstCaps *out_caps,
                         GstVideoInfo *out) {
  WkToneMap *self = WK_TONE_MAP(filter);
  const GstVideoColorimetry *from = &in->colorimetry;
  gboolean full = from->range == GST_VIDEO_COLOR_RANGE_0_255;
  gdouble kr, kb;
  if (!gst_video_color_matrix_get_Kr_Kb(from->matrix, &kr, &kb)) kr = .2627, kb = .0593;
  self->kr = kr, self->kb = kb, self->black = full ? 0 : 64;
  self->luma_scale = 1. / (full ? 1023 : 876), self->chroma_scale = 1. / (full ? 1023 : 896);
  memcpy(self->primaries,
         from->primaries == GST_VIDEO_COLOR_PRIMARIES_BT709        ? FROM_BT709
         : from->primaries == GST_VIDEO_COLOR_PRIMARIES_SMPTEEG432 ? FROM_P3
                                                                   : FROM_BT2020,
         sizeof self->primaries);
  for (gint step = 0; step <= STEPS; step++) self->light[step] = light_of((double)step / STEPS, from->transfer);
  for (gint code = 0; code < 1024; code++) {
    float light = self->light[step_of((code - self->black) * self->luma_scale)];
    self->grey[code] = 64 * (16 + 219 * signal_of(light * gain_at(light)));
  }
  return TRUE;
}

static gboolean is_hdr(const GstStructure *structure) {
  GstVideoColorimetry colorimetry;
  const gchar *text = gst_structure_get_string(structure, "colorimetry");
  return text && gst_video_colorimetry_from_string(&colorimetry, text) &&
         (colorimetry.transfer == GST_VIDEO_TRANSFER_SMPTE2084 ||
          colorimetry.transfer == GST_VIDEO_TRANSFER_ARIB_STD_B67);
}

/* Video that is not HDR passes through, as when an adaptive stream steps down to an SDR representation. */
static GstCaps *transform_caps(GstBaseTransform *base, GstPadDirection direction, GstCaps *caps, GstCaps *filter) {
  g_autoptr(GstCaps) other =
      direction == GST_PAD_SINK ? gst_caps_copy(caps) : gst_pad_get_pad_template_caps(base->sinkpad);
  for (guint i = 0; direction == GST_PAD_SINK && i < gst_caps_get_size(other); i++) {
    GstStructure *structure = gst_caps_get_structure(other, i);
    gboolean alpha = !g_strcmp0(gst_structure_get_string(structure, "format"), "A420_10LE");
    if (!is_hdr(structure)) continue;
    gst_structure_remove_fields(structure, "mastering-display-info", "content-light-level", NULL);
    gst_structure_set(structure, "format", G_TYPE_STRING, alpha ? "A420" : "I420", "colorimetry", G_TYPE_STRING,
                      "bt709", NULL);
  }
  return filter ? gst_caps_intersect_full(filter, other, GST_CAPS_INTERSECT_FIRST) : gst_caps_ref(other);
}

static void wk_tone_map_init(WkToneMap *self) {}

static void wk_tone_map_class_init(WkToneMapClass *klass) {
  GST_BASE_TRANSFORM_CLASS(klass)->passthrough_on_same_caps = TRUE;
  GST_BASE_TRANSFORM_CLASS(klass)->transform_caps = transform_caps;
  GST_VIDEO_FILTER_CLASS(klass)->set_info = set_info;
  GST_VIDEO_FILTER_CLASS(klass)->transform_frame = transform_frame;
  wk_add_pad_template(klass, "sink", GST_PAD_SINK, GST_VIDEO_CAPS_MAKE("{ I420_10LE, A420_10LE }"));
  wk_add_pad_template(klass, "src", GST_PAD_SRC, GST_VIDEO_CAPS_MAKE("{ I420, A420, I420_10LE, A420_10LE }"));
  wk_describe(klass, "Filter/Converter/Video", "Tone-maps HLG and PQ to BT.709");
}
