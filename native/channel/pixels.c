#include "pixels.h"

#include <math.h>

#define LANES 32
/* Each word holds two samples. Taking odd and even ones in turn is cheaper than widening and narrowing them. */
typedef guint16 Words __attribute__((vector_size(LANES), aligned(1), may_alias));

static inline void blend_lanes(guint8 *under, const guint8 *over, const guint8 *alpha, guint16 opacity) {
  Words result = {0};
  for (gint shift = 0; shift <= 8; shift += 8) {
#define SAMPLES(address) (*(const Words *)(address) >> shift & 255)
    Words color = SAMPLES(over), cover = alpha ? SAMPLES(alpha) : (Words){0} + 255;
    if (opacity != 255) color = DIV255(color * opacity), cover = DIV255(cover * opacity);
    Words sum = color + DIV255(SAMPLES(under) * (cover ^ 255));
    result |= ((sum | -(sum >> 8)) & 255) << shift;
  }
  *(Words *)under = result;
}

VECTOR_CODE void wk_blend_row(guint8 *under, const guint8 *over, const guint8 *alpha, gint count, guint8 opacity) {
  gint i = 0;
  for (; i + LANES <= count; i += LANES) blend_lanes(under + i, over + i, alpha ? alpha + i : NULL, opacity);
  for (; i < count; i++) {
    guint cover = DIV255((alpha ? alpha[i] : 255) * opacity);
    under[i] = MIN(255, DIV255(over[i] * opacity) + DIV255(under[i] * (255 - cover)));
  }
}

VECTOR_CODE void wk_premultiply_row(guint32 *pixels, gint count) {
  for (gint i = 0; i < count; i++) {
    guint32 pixel = pixels[i], alpha = ALPHA(pixel);
    pixels[i] = alpha << 24 | DIV255(RED(pixel) * alpha) << 16 | DIV255(GREEN(pixel) * alpha) << 8 |
                DIV255(BLUE(pixel) * alpha);
  }
}

VECTOR_CODE void wk_unpremultiply_row(guint8 *restrict samples, const guint8 *restrict alpha, gint count) {
  for (gint i = 0; i < count; i++) {
    gint32 straight = samples[i] * 255.0f / MAX(alpha[i], 1) + 0.5f;
    samples[i] = MIN(255, straight);
  }
}

static void weights_of(const GstVideoColorimetry *colorimetry, gdouble *red, gdouble *blue) {
  if (!gst_video_color_matrix_get_Kr_Kb(colorimetry->matrix, red, blue))
    gst_video_color_matrix_get_Kr_Kb(GST_VIDEO_COLOR_MATRIX_BT709, red, blue);
}

/* GstVideoConverter's own 8-bit matrix is off by up to 5 (1.22 to 1.26). */
VECTOR_CODE void wk_ayuv_to_bgra_row(guint32 *pixels, gint count, const GstVideoColorimetry *from) {
  gdouble r, b;
  weights_of(from, &r, &b);
  gboolean full = from->range == GST_VIDEO_COLOR_RANGE_0_255;
  gdouble chroma = 2 * 65536 * 255. / (full ? 255 : 224);
  gint32 yy = lround(65536 * 255. / (full ? 255 : 219)), black = 32768 - (full ? 0 : 16 * yy);
  gint32 rv = lround(chroma * (1 - r)), bu = lround(chroma * (1 - b)), gu = lround(bu * b / (1 - r - b)),
         gv = lround(rv * r / (1 - r - b));
  for (gint i = 0; i < count; i++) {
    gint32 luma = black + yy * (gint32)(pixels[i] >> 8 & 255), u = (gint32)(pixels[i] >> 16 & 255) - 128,
           v = (gint32)(pixels[i] >> 24) - 128;
    gint32 red = (luma + rv * v) >> 16, green = (luma - gu * u - gv * v) >> 16, blue = (luma + bu * u) >> 16;
    pixels[i] = pixels[i] << 24 | CLAMP(red, 0, 255) << 16 | CLAMP(green, 0, 255) << 8 | CLAMP(blue, 0, 255);
  }
}

/* GstVideoConverter ignores a difference of range alone (1.22 to 1.26), and is slow for one of matrix. */
VECTOR_CODE void wk_recolor(const WkPlanes *planes, gint width, gint height, const GstVideoColorimetry *from) {
  const gdouble to_r = 0.2126, to_b = 0.0722, to_g = 1 - to_r - to_b;
  gdouble r, b;
  weights_of(from, &r, &b);
  gboolean full = from->range == GST_VIDEO_COLOR_RANGE_0_255;
  /* What one step of U or V adds to the new luma. Grey has the same luma under every matrix. */
  gdouble luma_u = 2 * (1 - b) * (to_b - to_g * b / (1 - r - b)),
          luma_v = 2 * (1 - r) * (to_r - to_g * r / (1 - r - b));
  gdouble to_luma = 65536 * 219. / (full ? 255 : 224), to_chroma = 65536 * 224. / (full ? 255 : 224);
  gint32 yy = lround(65536 * 219. / (full ? 255 : 219)), yu = lround(to_luma * luma_u), yv = lround(to_luma * luma_v);
  gint32 uu = lround(to_chroma * (2 * (1 - b) - luma_u) / (2 * (1 - to_b))),
         uv = lround(to_chroma * -luma_v / (2 * (1 - to_b)));
  gint32 vv = lround(to_chroma * (2 * (1 - r) - luma_v) / (2 * (1 - to_r))),
         vu = lround(to_chroma * -luma_u / (2 * (1 - to_r)));
  gint32 black = (16 << 16) + 32768 - (full ? 0 : 16 * yy), grey = (128 << 16) + 32768;

  for (gint y = 0; y < height; y++) {
    guint8 *restrict luma = ROW(planes, 0, 0, y), *restrict u = ROW(planes, 1, 0, y / 2),
                     *restrict v = ROW(planes, 2, 0, y / 2);
    for (gint i = 0; i < (width + 1) / 2; i++) {
      gint32 added = black + yu * (u[i] - 128) + yv * (v[i] - 128);
      for (gint x = 2 * i; x < 2 * i + 2; x++) luma[x] = CLAMP((yy * luma[x] + added) >> 16, 0, 255);
    }
    if (y % 2 == 0 && y + 1 < height) continue;
    for (gint i = 0; i < (width + 1) / 2; i++) {
      gint32 old_u = u[i] - 128, old_v = v[i] - 128;
      u[i] = CLAMP((grey + uu * old_u + uv * old_v) >> 16, 0, 255);
      v[i] = CLAMP((grey + vu * old_u + vv * old_v) >> 16, 0, 255);
    }
  }
}
