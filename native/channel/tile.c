#include "tile.h"

#ifdef __SSE2__
#include <emmintrin.h>
#endif

#define CACHE_LINE 64

typedef guint32 Pixel __attribute__((aligned(1), may_alias));

/* What blue, green, red and alpha add to a sample. The offsets of 16 and 128 are multiplied by alpha too, so that
 * blending needs no special case for them. Luma is in units of 2^-15; chroma, from four pixels' sums, of 2^-18. */
typedef struct {
  gint32 blue, green, red, alpha;
} Weights;
static const Weights TO_Y = {2032, 20127, 5983, 2056}, TO_U = {28785, -22189, -6596, 32897},
                     TO_V = {-2640, -26145, 28785, 32897};

static inline const Pixel *row_of(WkTile tile, gint row) {
  return (const Pixel *)(tile.pixels + (gssize)row * tile.stride);
}

VECTOR_CODE WkTileKind wk_tile_kind(WkTile tile, gint width, gint height) {
  guint32 any = 0, all = G_MAXUINT32;
  if (width < WK_TILE_WIDTH || height < WK_TILE_HEIGHT) {
    for (gint row = 0; row < height; row++)
      for (gint i = 0; i < width; i++) any |= row_of(tile, row)[i], all &= row_of(tile, row)[i];
  } else {
    typedef guint32 Pixels __attribute__((vector_size(16), aligned(1), may_alias));
    Pixels anys = {0}, alls = ~anys;
    for (gint row = 0; row < WK_TILE_HEIGHT; row++) {
      const Pixels *pixels = (const Pixels *)row_of(tile, row);
      for (gint i = 0; i < WK_TILE_WIDTH / 4; i++) anys |= pixels[i], alls &= pixels[i];
    }
    for (gint i = 0; i < 4; i++) any |= anys[i], all &= alls[i];
  }
  return !any ? WK_TILE_EMPTY : ALPHA(all) == 255 ? WK_TILE_SOLID : WK_TILE_MIXED;
}

/* Where two rows of a tile go. */
typedef struct {
  guint8 *luma[2], *alpha[2], *u, *v, *chroma_alpha;
} RowPair;

#ifdef __SSE2__
/* No compiler finds x86's multiply-and-add of pairs by itself. Pixels are split into pairs of blue and red, and of
 * green and alpha. */
#define PAIR(low, high) _mm_set1_epi32((guint16)(low) | (guint32)(high) << 16)

static inline __m128i pack(const __m128i parts[4]) {
  return _mm_packus_epi16(_mm_packs_epi32(parts[0], parts[1]), _mm_packs_epi32(parts[2], parts[3]));
}

static inline __m128i weigh(__m128i blue_red, __m128i green_alpha, Weights by) {
  return _mm_add_epi32(_mm_madd_epi16(blue_red, PAIR(by.blue, by.red)),
                       _mm_madd_epi16(green_alpha, PAIR(by.green, by.alpha)));
}

static inline __m128i add_neighbours(__m128i left, __m128i right) {
  __m128 a = _mm_castsi128_ps(left), b = _mm_castsi128_ps(right);
  return _mm_add_epi16(_mm_castps_si128(_mm_shuffle_ps(a, b, _MM_SHUFFLE(2, 0, 2, 0))),
                       _mm_castps_si128(_mm_shuffle_ps(a, b, _MM_SHUFFLE(3, 1, 3, 1))));
}

static inline __attribute__((always_inline)) void convert_rows(const Pixel *rows[2], gboolean solid, RowPair to) {
  for (gint x = 0; x < WK_TILE_WIDTH; x += 16) {
    __m128i blue_red[4] = {0}, green_alpha[4] = {0};
    for (gint row = 0; row < 2; row++) {
      __m128i luma[4], alpha[4];
      __builtin_prefetch(rows[row] + x + WK_TILE_WIDTH);
      for (gint i = 0; i < 4; i++) {
        __m128i pixels = _mm_loadu_si128((const __m128i *)(rows[row] + x) + i);
        __m128i even = _mm_and_si128(pixels, PAIR(255, 255)), odd = _mm_srli_epi16(pixels, 8);
        luma[i] = _mm_srli_epi32(_mm_add_epi32(weigh(even, odd, TO_Y), _mm_set1_epi32(1 << 14)), 15);
        alpha[i] = _mm_srli_epi32(pixels, 24);
        blue_red[i] = _mm_add_epi16(blue_red[i], even), green_alpha[i] = _mm_add_epi16(green_alpha[i], odd);
      }
      _mm_storeu_si128((__m128i *)(to.luma[row] + x), pack(luma));
      if (!solid) _mm_storeu_si128((__m128i *)(to.alpha[row] + x), pack(alpha));
    }
    __m128i chroma[4], cover[4] = {0};
    for (gint i = 0; i < 2; i++) {
      __m128i even = add_neighbours(blue_red[2 * i], blue_red[2 * i + 1]),
              odd = add_neighbours(green_alpha[2 * i], green_alpha[2 * i + 1]);
      /* Alpha's weight does not fit in 16 signed bits, so it comes out 65536 too low. */
      __m128i offset = _mm_add_epi32(_mm_and_si128(odd, PAIR(0, 0xffff)), _mm_set1_epi32(1 << 17));
      chroma[i] = _mm_srai_epi32(_mm_add_epi32(weigh(even, odd, TO_U), offset), 18);
      chroma[2 + i] = _mm_srai_epi32(_mm_add_epi32(weigh(even, odd, TO_V), offset), 18);
      cover[i] = _mm_srli_epi32(offset, 18);
    }
    __m128i both = pack(chroma);
    _mm_storel_epi64((__m128i *)(to.u + x / 2), both);
    _mm_storel_epi64((__m128i *)(to.v + x / 2), _mm_srli_si128(both, 8));
    if (!solid) _mm_storel_epi64((__m128i *)(to.chroma_alpha + x / 2), pack(cover));
  }
}
#else
static inline gint32 weigh(gint32 blue, gint32 green, gint32 red, gint32 alpha, Weights by) {
  return by.blue * blue + by.green * green + by.red * red + by.alpha * alpha;
}

static inline __attribute__((always_inline)) void convert_rows(const Pixel *rows[2], gboolean solid, RowPair to) {
  for (gint row = 0; row < 2; row++) {
#pragma GCC ivdep
    for (gint i = 0; i < WK_TILE_WIDTH; i++) {
      guint32 pixel = rows[row][i];
      to.luma[row][i] = (weigh(BLUE(pixel), GREEN(pixel), RED(pixel), ALPHA(pixel), TO_Y) + (1 << 14)) >> 15;
      if (!solid) to.alpha[row][i] = ALPHA(pixel);
    }
  }
#pragma GCC ivdep
  for (gint i = 0; i < WK_TILE_WIDTH / 2; i++) {
#define SUM(shift)                                                                   \
  ((rows[0][2 * i] >> shift & 0xff00ff) + (rows[0][2 * i + 1] >> shift & 0xff00ff) + \
   (rows[1][2 * i] >> shift & 0xff00ff) + (rows[1][2 * i + 1] >> shift & 0xff00ff))
    gint32 blue = SUM(0) & 0xffff, red = SUM(0) >> 16, green = SUM(8) & 0xffff, cover = SUM(8) >> 16;
    to.u[i] = MAX(0, weigh(blue, green, red, cover, TO_U) + (1 << 17)) >> 18;
    to.v[i] = MAX(0, weigh(blue, green, red, cover, TO_V) + (1 << 17)) >> 18;
    if (!solid) to.chroma_alpha[i] = (cover + 2) >> 2;
  }
}
#endif

VECTOR_CODE void wk_tile_to_i420(WkTile tile, gboolean solid, const WkPlanes *planes, gint x, gint y) {
  for (gint row = 0; row < WK_TILE_HEIGHT; row += 2, y += 2) {
    const Pixel *rows[] = {row_of(tile, row), row_of(tile, row + 1)};
    RowPair to = {{ROW(planes, 0, x, y), ROW(planes, 0, x, y + 1)},
                  {ROW(planes, 3, x, y), ROW(planes, 3, x, y + 1)},
                  ROW(planes, 1, x / 2, y / 2),
                  ROW(planes, 2, x / 2, y / 2),
                  ROW(planes, 4, x / 2, y / 2)};
    solid ? convert_rows(rows, TRUE, to) : convert_rows(rows, FALSE, to);
  }
}

VECTOR_CODE void wk_tile_to_gbra(WkTile tile, const WkPlanes *planes, gint x, gint y) {
  static const gint shifts[] = {8, 0, 16, 24};
  for (gint plane = 0; plane < 4; plane++)
    for (gint row = 0; row < WK_TILE_HEIGHT; row++) {
      guint8 *restrict samples = ROW(planes, plane, x, y + row);
      const Pixel *restrict pixels = row_of(tile, row);
      for (gint i = 0; i < WK_TILE_WIDTH; i++) samples[i] = pixels[i] >> shifts[plane];
    }
}
