#include "layer-cache.h"

#include "conversion.h"
#include "tile.h"

/* When any of this changes, the cache starts afresh. */
typedef struct {
  GstVideoFormat format, canvas;
  GstVideoColorimetry colorimetry;
  gint width, height, premultiplied;
  GstVideoRectangle crop;
  /* An odd position shifts a graphic by a pixel inside its planes, so that its chroma lines up with the canvas's. */
  GstVideoRectangle place;
} Layout;

struct WkLayerCache {
  Layout layout;
  GstVideoRectangle box, window;
  /* Opaque YUV on a YUV canvas has no alpha and no tiles. */
  gboolean video, opaque;
  GstBuffer *shown;
  WkConversion unpacked, scaled;
  WkPlanes planes;
  guint8 *memory, *kinds, *see_through;
  gint columns, rows;
  guint surface_id;
  guint64 *versions;
};

WkLayerCache *wk_layer_cache_new(void) { return g_new0(WkLayerCache, 1); }

static void clear(WkLayerCache *self) {
  wk_conversion_clear(&self->unpacked), wk_conversion_clear(&self->scaled);
  gst_clear_buffer(&self->shown);
  g_free(self->memory), g_free(self->kinds), g_free(self->versions);
  *self = (WkLayerCache){0};
}

void wk_layer_cache_free(WkLayerCache *self) {
  clear(self);
  g_free(self);
}

static gboolean is_resized(const Layout *layout) {
  return layout->crop.w != layout->width || layout->crop.h != layout->height || layout->place.w != layout->width ||
         layout->place.h != layout->height;
}

static void update_video(WkLayerCache *self, const GstVideoFrame *input, gboolean changed) {
  const Layout *layout = &self->layout;
  gboolean recolor = layout->colorimetry.matrix != GST_VIDEO_COLOR_MATRIX_BT709 ||
                     layout->colorimetry.range == GST_VIDEO_COLOR_RANGE_0_255;
  if (recolor || is_resized(layout) || layout->format != GST_VIDEO_FORMAT_I420) {
    if (!changed) return;
    input = wk_convert(&self->scaled, input, layout->crop, GST_VIDEO_FORMAT_I420, layout->place.w, layout->place.h);
  }
  for (gint plane = 0; plane < 3; plane++)
    self->planes.data[plane] = input->data[plane], self->planes.stride[plane] = input->info.stride[plane];
  if (recolor) wk_recolor(&self->planes, layout->place.w, layout->place.h, &layout->colorimetry);
}

static void allocate_planes(WkLayerCache *self) {
  self->columns = WK_TILES(self->layout.place.x + self->layout.place.w, WK_TILE_WIDTH);
  self->rows = WK_TILES(self->layout.place.y + self->layout.place.h, WK_TILE_HEIGHT);
  gsize tiles = self->columns * self->rows, size = tiles * WK_TILE_WIDTH * WK_TILE_HEIGHT;
  /* Empty tiles are never written, so they take no memory. */
  self->memory = g_malloc(5 * size);
  self->kinds = g_malloc0(2 * tiles);
  self->see_through = self->kinds + tiles;
  self->versions = g_new0(guint64, tiles);
  for (gint plane = 0; plane < 5; plane++) {
    gboolean half = self->layout.canvas == GST_VIDEO_FORMAT_I420 && plane % 3 != 0;
    self->planes.data[plane] = self->memory + plane * size;
    self->planes.stride[plane] = self->columns * WK_TILE_WIDTH >> half;
  }
}

static void convert_tile(WkLayerCache *self, const GstVideoFrame *input, gint column, gint row) {
  GstVideoRectangle place = self->layout.place;
  gint x = column * WK_TILE_WIDTH - place.x, y = row * WK_TILE_HEIGHT - place.y, index = row * self->columns + column;
  gint left = MAX(x, 0), right = MIN(x + WK_TILE_WIDTH, place.w), top = MAX(y, 0),
       bottom = MIN(y + WK_TILE_HEIGHT, place.h);
  gboolean whole = right - left == WK_TILE_WIDTH && bottom - top == WK_TILE_HEIGHT;
  WkTile tile = {(guint8 *)input->data[0] + (gsize)top * input->info.stride[0] + 4 * left, input->info.stride[0]};
  WkTileKind kind = wk_tile_kind(tile, right - left, bottom - top);
  self->see_through[index] = kind != WK_TILE_SOLID;
  self->kinds[index] = kind == WK_TILE_SOLID && !whole ? WK_TILE_MIXED : kind;
  if (kind == WK_TILE_EMPTY) return;

  guint32 padded[WK_TILE_HEIGHT][WK_TILE_WIDTH];
  if (!whole) {
    memset(padded, 0, sizeof padded);
    for (gint line = top; line < bottom; line++)
      memcpy(&padded[line - y][left - x], tile.pixels + (gsize)(line - top) * tile.stride, 4 * (right - left));
    tile = (WkTile){(guint8 *)padded, sizeof padded[0]};
  }
  if (self->layout.canvas == GST_VIDEO_FORMAT_I420)
    wk_tile_to_i420(tile, self->kinds[index] == WK_TILE_SOLID, &self->planes, x + place.x, y + place.y);
  else
    wk_tile_to_gbra(tile, &self->planes, x + place.x, y + place.y);
}

/* Versions only rise, so the highest of the surface's tiles under one of the cache's stands for them all. */
static guint64 version_under(const WkLayerCache *self, const WkTiles *tiles, gint column, gint row) {
  gint columns = WK_TILES(self->layout.width, WK_TILE_WIDTH), rows = WK_TILES(self->layout.height, WK_TILE_HEIGHT);
  guint64 version = 0;
  for (gint y = MAX(row - self->layout.place.y, 0); y <= MIN(row, rows - 1); y++)
    for (gint x = MAX(column - self->layout.place.x, 0); x <= MIN(column, columns - 1); x++)
      version = MAX(version, tiles->versions[y * columns + x]);
  return version;
}

static void update_graphic(WkLayerCache *self, const GstVideoFrame *input) {
  const Layout *layout = &self->layout;
  const GstVideoFrame *original = input;
  GstVideoFrame unpacked;
  if (layout->format != GST_VIDEO_FORMAT_BGRA || !layout->premultiplied) {
    gboolean straight = GST_VIDEO_INFO_HAS_ALPHA(&input->info) && !layout->premultiplied;
    gboolean yuv = GST_VIDEO_INFO_IS_YUV(&input->info);
    GstVideoRectangle whole = {0, 0, layout->width, layout->height};
    unpacked = *wk_convert(&self->unpacked, input, whole, yuv ? GST_VIDEO_FORMAT_AYUV : GST_VIDEO_FORMAT_BGRA, whole.w,
                           whole.h);
    if (yuv) wk_ayuv_to_bgra_row(unpacked.data[0], whole.w * whole.h, &layout->colorimetry);
    if (straight) wk_premultiply_row(unpacked.data[0], whole.w * whole.h);
    gst_video_info_set_format(&unpacked.info, GST_VIDEO_FORMAT_BGRA, whole.w, whole.h);
    input = &unpacked;
  }
  if (is_resized(layout))
    input = wk_convert(&self->scaled, input, layout->crop, GST_VIDEO_FORMAT_BGRA, layout->place.w, layout->place.h);

  const WkTiles *tiles = input == original ? wk_buffer_tiles(input->buffer) : NULL;
  if (!self->memory) allocate_planes(self);
  self->opaque = TRUE;
  for (gint row = 0, index = 0; row < self->rows; row++)
    for (gint column = 0; column < self->columns; column++, index++) {
      guint64 version = tiles ? version_under(self, tiles, column, row) : 1;
      if (version == 0)
        self->kinds[index] = WK_TILE_EMPTY, self->see_through[index] = TRUE;
      else if (!tiles || tiles->surface_id != self->surface_id || version != self->versions[index])
        convert_tile(self, input, column, row);
      self->versions[index] = version;
      self->opaque &= !self->see_through[index];
    }
  self->surface_id = tiles ? tiles->surface_id : 0;
}

static gboolean is_video(const GstVideoInfo *input, GstVideoFormat canvas) {
  return canvas == GST_VIDEO_FORMAT_I420 && GST_VIDEO_INFO_IS_YUV(input) && !GST_VIDEO_INFO_HAS_ALPHA(input);
}

guint wk_layer_cache_phase(const GstVideoInfo *input, GstVideoRectangle box, GstVideoFormat canvas) {
  return canvas == GST_VIDEO_FORMAT_I420 && !is_video(input, canvas) ? (box.x & 1) | (box.y & 1) << 1 : 0;
}

void wk_layer_cache_update(WkLayerCache *self, const GstVideoFrame *input, gboolean premultiplied,
                           GstVideoRectangle crop, GstVideoRectangle box, GstVideoFormat canvas) {
  const GstVideoInfo *info = &input->info;
  gboolean video = is_video(info, canvas);
  gint phase = wk_layer_cache_phase(info, box, canvas);
  Layout layout = {
      GST_VIDEO_INFO_FORMAT(info),          canvas, info->colorimetry, info->width, info->height, premultiplied, crop,
      {phase & 1, phase >> 1, box.w, box.h}};
  if (memcmp(&layout, &self->layout, sizeof layout)) clear(self);
  self->layout = layout, self->box = self->window = box, self->video = video;

  /* Holding the buffer keeps its memory from being reused for another picture. */
  gboolean changed = !self->shown || gst_buffer_peek_memory(self->shown, 0) != gst_buffer_peek_memory(input->buffer, 0);
  gst_buffer_replace(&self->shown, input->buffer);
  if (video)
    update_video(self, input, changed);
  else if (changed)
    update_graphic(self, input);
}

void wk_layer_cache_limit(WkLayerCache *self, GstVideoRectangle window) { self->window = window; }

gboolean wk_layer_cache_is_opaque(const WkLayerCache *self) { return self->video || self->opaque; }

/* Draws one part of the cache's planes, given in luma samples. */
static void draw_part(const WkLayerCache *self, GstVideoFrame *canvas, GstVideoRectangle part, gboolean solid,
                      guint8 opacity) {
  /* Only an edge that cuts into the box limits it. A chroma sample goes with its first pixel, so two windows that meet
   * leave none out. */
  GstVideoRectangle box = self->box, window = self->window;
  gint first_x = window.x > box.x ? MAX(window.x, 0) : 0, first_y = window.y > box.y ? MAX(window.y, 0) : 0;
  gint end_x = MIN(window.x + window.w, canvas->info.width), end_y = MIN(window.y + window.h, canvas->info.height);
  for (guint plane = 0; plane < GST_VIDEO_FRAME_N_PLANES(canvas); plane++) {
    gint half = self->layout.canvas == GST_VIDEO_FORMAT_I420 && plane > 0, alpha_plane = 3 + half;
    gint x = (self->box.x - self->layout.place.x) >> half, y = (self->box.y - self->layout.place.y) >> half;
#define SAMPLES(pixels) (((pixels) + half) >> half)
    gint left = MAX(part.x >> half, SAMPLES(first_x) - x), right = MIN(SAMPLES(part.x + part.w), SAMPLES(end_x) - x);
    gint top = MAX(part.y >> half, SAMPLES(first_y) - y), bottom = MIN(SAMPLES(part.y + part.h), SAMPLES(end_y) - y);
    for (gint line = top; line < bottom && left < right; line++) {
      guint8 *under = (guint8 *)canvas->data[plane] + (gsize)(y + line) * canvas->info.stride[plane] + x + left;
      const guint8 *over = self->planes.data[plane] + (gsize)line * self->planes.stride[plane] + left;
      const guint8 *alpha =
          solid ? NULL : self->planes.data[alpha_plane] + (gsize)line * self->planes.stride[alpha_plane] + left;
      if (solid && opacity == 255)
        memcpy(under, over, right - left);
      else
        wk_blend_row(under, over, alpha, right - left, opacity);
    }
  }
}

void wk_layer_cache_draw(const WkLayerCache *self, GstVideoFrame *canvas, guint8 opacity) {
  if (self->video) draw_part(self, canvas, self->layout.place, TRUE, opacity);
  for (gint row = 0; row < self->rows; row++)
    for (gint first = 0, end; first < self->columns; first = end) {
      const guint8 *kinds = self->kinds + row * self->columns;
      for (end = first; end < self->columns && kinds[end] == kinds[first];) end++;
      GstVideoRectangle run = {first * WK_TILE_WIDTH, row * WK_TILE_HEIGHT, (end - first) * WK_TILE_WIDTH,
                               WK_TILE_HEIGHT};
      if (kinds[first] != WK_TILE_EMPTY) draw_part(self, canvas, run, kinds[first] == WK_TILE_SOLID, opacity);
    }
}
