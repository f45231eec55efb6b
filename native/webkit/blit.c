#include "blit.h"

#include <math.h>
#include <string.h>

#include "../shared/vector.h"

#define LANES 8
typedef guint32 Pixels __attribute__((vector_size(4 * LANES), aligned(1), may_alias));
typedef guint16 Words __attribute__((vector_size(4 * LANES), aligned(1), may_alias));

/* Rows are worked on in whole vectors, and a source row has its edges repeated. */
#define ROOM (WK_BLIT_MOST_COLUMNS + 4 * LANES)

/* A position among pixels, in 256ths. */
static inline gint fixed(gdouble position, gint length) { return lrint(CLAMP(position, -1, length) * 256); }

/* Each word holds two channels, which are taken in turn. */
#define MIX(a, b, weight)                                                          \
  ((((a) & 255) * (guint16)(256 - (weight)) + ((b) & 255) * (weight) + 128) >> 8 | \
   ((((a) >> 8) * (guint16)(256 - (weight)) + ((b) >> 8) * (weight) + 128) & 0xff00))

VECTOR_CODE static void mix_rows(guint32 *to, const guint32 *first, const guint32 *second, guint16 weight, gint count) {
  if (!weight) return (void)memcpy(to, first, count * 4);
  gint i = 0;
  for (; i + LANES <= count; i += LANES)
    *(Words *)(to + i) = MIX(*(const Words *)(first + i), *(const Words *)(second + i), weight);
  for (i *= 4; i < count * 4; i++)
    ((guint8 *)to)[i] = (((guint8 *)first)[i] * (256 - weight) + ((guint8 *)second)[i] * weight + 128) >> 8;
}

VECTOR_CODE static void stretch_row(guint32 *restrict to, const guint32 *restrict from, const gint *restrict positions,
                                    gint count) {
  for (gint i = 0; i < count; i++) {
    guint32 a = from[positions[i] >> 8], b = from[(positions[i] >> 8) + 1], weight = positions[i] & 255;
#define MIX_PAIRS(shift) ((a >> shift & 0xff00ff) * (256 - weight) + (b >> shift & 0xff00ff) * weight + 0x800080)
    to[i] = (MIX_PAIRS(0) >> 8 & 0xff00ff) | (MIX_PAIRS(8) & 0xff00ff00);
  }
}

static inline void lay_lanes(guint32 *under, const guint32 *over, guint16 opacity, gboolean blends) {
  Words low = *(const Words *)over & 255, high = *(const Words *)over >> 8;
  if (opacity != 255) low = DIV255(low * opacity), high = DIV255(high * opacity);
  if (blends) {
    Pixels alpha = (Pixels)high >> 16;
    Words left = (Words)(alpha | alpha << 16) ^ 255;
    low += DIV255((*(Words *)under & 255) * left), high += DIV255((*(Words *)under >> 8) * left);
  }
  *(Words *)under = ((low | -(low >> 8)) & 255) | (high | -(high >> 8)) << 8;
}

VECTOR_CODE static void lay_row(guint32 *under, const guint32 *over, gint count, guint16 opacity, gboolean blends) {
  gint i = 0;
  for (; i + LANES <= count; i += LANES) lay_lanes(under + i, over + i, opacity, blends);
  if (i == count) return;
  guint32 last_under[LANES] = {0}, last_over[LANES] = {0};
  memcpy(last_under, under + i, (count - i) * 4), memcpy(last_over, over + i, (count - i) * 4);
  lay_lanes(last_under, last_over, opacity, blends);
  memcpy(under + i, last_under, (count - i) * 4);
}

void wk_blit(const WkBlit *blit) {
  static guint32 source_row[ROOM], row[ROOM];
  static gint positions[ROOM];
  guint32 *source = source_row + LANES;
  gboolean stretched = FALSE;
  for (gint i = 0; i < blit->width; i++) {
    positions[i] = fixed(blit->x + i * blit->step_x, blit->from_width);
    stretched |= positions[i] != positions[0] + 256 * i;
  }
  gint first = positions[0] >> 8, last = (positions[blit->width - 1] >> 8) + 1, last_column = blit->from_width - 1;
  gint left = CLAMP(first, 0, last_column), right = CLAMP(last, 0, last_column);
  gboolean whole_columns = !stretched && !(positions[0] & 255) && first >= 0 && last <= blit->from_width;

  for (gint y = 0; y < blit->height; y++) {
    gint position = fixed(blit->y + y * blit->step_y, blit->from_height);
    const guint32 *upper = blit->from + CLAMP(position >> 8, 0, blit->from_height - 1) * blit->from_stride,
                  *lower = blit->from + CLAMP((position >> 8) + 1, 0, blit->from_height - 1) * blit->from_stride,
                  *over = upper + first;
    if (!whole_columns || position & 255) {
      mix_rows(source + left, upper + left, lower + left, position & 255, right - left + 1);
      source[-1] = source[0], source[last_column + 1] = source[last_column + 2] = source[last_column];
      if (stretched)
        stretch_row(row, source, positions, blit->width);
      else
        mix_rows(row, source + first, source + first + 1, positions[0] & 255, blit->width);
      over = row;
    }
    lay_row(blit->to + y * blit->to_stride, over, blit->width, blit->opacity, blit->blends);
  }
}
