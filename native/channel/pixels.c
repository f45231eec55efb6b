#include "pixels.h"

#include <math.h>

#if defined(__x86_64__) && defined(__GLIBC__)
#define VECTOR_CODE __attribute__((target_clones("avx2", "default")))
#else
#define VECTOR_CODE
#endif

#define LANES 16
typedef guint8 Bytes __attribute__((vector_size(LANES), aligned(1), may_alias));
typedef guint16 Words __attribute__((vector_size(2 * LANES)));
#define WIDEN(address) __builtin_convertvector(*(const Bytes *)(address), Words)

/* Rounds x / 255 exactly, for a product of two bytes. It serves vectors and scalars alike. */
#define DIV255(x) (((x) + 128 + (((x) + 128) >> 8)) >> 8)

static inline void blend_lanes(guint8 *under, const guint8 *over, const guint8 *alpha, guint16 opacity) {
  Words color = WIDEN(over), cover = alpha ? WIDEN(alpha) : (Words){0} + 255;
  if (opacity != 255) color = DIV255(color * opacity), cover = DIV255(cover * opacity);
  Words sum = color + DIV255(WIDEN(under) * (255 - cover));
  *(Bytes *)under = __builtin_convertvector((sum | -(sum >> 8)) & 255, Bytes);
}

VECTOR_CODE void wk_blend_row(guint8 *under, const guint8 *over, const guint8 *alpha, gint count, guint8 opacity) {
  gint i = 0;
  for (; i + LANES <= count; i += LANES) blend_lanes(under + i, over + i, alpha ? alpha + i : NULL, opacity);
  for (; i < count; i++) {
    guint cover = DIV255((alpha ? alpha[i] : 255) * opacity);
    under[i] = MIN(255, DIV255(over[i] * opacity) + DIV255(under[i] * (255 - cover)));
  }
}

#define BLUE(pixel) ((gint32)((pixel) & 255))
#define GREEN(pixel) ((gint32)((pixel) >> 8 & 255))
#define RED(pixel) ((gint32)((pixel) >> 16 & 255))
#define ALPHA(pixel) ((gint32)((pixel) >> 24))
#define ROW(planes, plane, x, y) ((planes)->data[plane] + (gsize)(y) * (planes)->stride[plane] + (x))

/* The offsets of 16 and 128 are multiplied by alpha too, so that blending needs no special case for them. */
VECTOR_CODE void wk_tile_to_i420(const WkTile tile, const WkPlanes *planes, gint x, gint y) {
  for (gint row = 0; row < WK_TILE_HEIGHT; row++) {
    guint8 *restrict luma = ROW(planes, 0, x, y + row), *restrict alpha = ROW(planes, 3, x, y + row);
    for (gint i = 0; i < WK_TILE_WIDTH; i++) {
      guint32 pixel = tile[row][i];
      luma[i] = (11966 * RED(pixel) + 40254 * GREEN(pixel) + 4064 * BLUE(pixel) + 4112 * ALPHA(pixel) + 32768) >> 16;
      alpha[i] = ALPHA(pixel);
    }
  }
  for (gint row = 0; row < WK_TILE_HEIGHT; row += 2) {
    guint8 *restrict u = ROW(planes, 1, x / 2, (y + row) / 2), *restrict v = ROW(planes, 2, x / 2, (y + row) / 2);
    guint8 *restrict alpha = ROW(planes, 4, x / 2, (y + row) / 2);
    for (gint i = 0; i < WK_TILE_WIDTH / 2; i++) {
#define SUM(shift)                                                                       \
  ((tile[row][2 * i] >> shift & 0xff00ff) + (tile[row][2 * i + 1] >> shift & 0xff00ff) + \
   (tile[row + 1][2 * i] >> shift & 0xff00ff) + (tile[row + 1][2 * i + 1] >> shift & 0xff00ff))
      gint32 blue = SUM(0) & 0xffff, red = SUM(0) >> 16, green = SUM(8) & 0xffff, cover = SUM(8) >> 16;
      gint32 offset = 32897 * cover + 131072;
      u[i] = MAX(0, offset - 6596 * red - 22189 * green + 28785 * blue) >> 18;
      v[i] = MAX(0, offset + 28785 * red - 26145 * green - 2640 * blue) >> 18;
      alpha[i] = (cover + 2) >> 2;
    }
  }
}

VECTOR_CODE void wk_tile_to_gbra(const WkTile tile, const WkPlanes *planes, gint x, gint y) {
  static const gint shifts[] = {8, 0, 16, 24};
  for (gint plane = 0; plane < 4; plane++)
    for (gint row = 0; row < WK_TILE_HEIGHT; row++) {
      guint8 *restrict samples = ROW(planes, plane, x, y + row);
      for (gint i = 0; i < WK_TILE_WIDTH; i++) samples[i] = tile[row][i] >> shifts[plane];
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
