/* The faults that are worked round here are those of GstVideoConverter in 1.22. */
#include "conversion.h"

#include "../shared/vector.h"

/* The scaler keeps its weights in 6 bits, so with more taps than this they round to nothing. */
#define MOST_TAPS 16

/* It has no fast way for a transparent channel's pictures, which every output of one has to take apart. */
VECTOR_CODE void wk_interleave_gbra(const GstVideoFrame *input, guint32 *restrict pixels) {
  const gint width = input->info.width;
  for (gint y = 0; y < input->info.height; y++, pixels += width) {
#define LINE(plane) ((const guint8 *)input->data[plane] + (gsize)y * input->info.stride[plane])
    const guint8 *green = LINE(0), *blue = LINE(1), *red = LINE(2), *alpha = LINE(3);
    for (gint x = 0; x < width; x++) pixels[x] = (guint32)alpha[x] << 24 | red[x] << 16 | green[x] << 8 | blue[x];
  }
}

static const GstVideoFrame *run(WkConversionStep *step, const GstVideoFrame *input, GstVideoRectangle crop,
                                GstVideoFormat format, gint width, gint height) {
  if (!step->buffer) {
    GstVideoInfo info;
    gst_video_info_set_format(&info, format, width, height);
    info.fps_n = input->info.fps_n, info.fps_d = input->info.fps_d;
    if (GST_VIDEO_INFO_IS_YUV(&info))
      info.colorimetry = input->info.colorimetry, info.chroma_site = input->info.chroma_site;
    /* A cubic kernel sharpens enlarged video, but would ring around a graphic's alpha. */
    gboolean cubic = format == GST_VIDEO_FORMAT_I420 && width > crop.w;
    step->converter = gst_video_converter_new(
        &input->info, &info,
        gst_structure_new("options", GST_VIDEO_CONVERTER_OPT_RESAMPLER_METHOD, GST_TYPE_VIDEO_RESAMPLER_METHOD,
                          cubic ? GST_VIDEO_RESAMPLER_METHOD_CUBIC : GST_VIDEO_RESAMPLER_METHOD_LINEAR,
                          GST_VIDEO_RESAMPLER_OPT_CUBIC_B, G_TYPE_DOUBLE, 0., GST_VIDEO_RESAMPLER_OPT_CUBIC_C,
                          G_TYPE_DOUBLE, .5, GST_VIDEO_RESAMPLER_OPT_MAX_TAPS, G_TYPE_INT, MOST_TAPS,
                          GST_VIDEO_CONVERTER_OPT_DITHER_METHOD, GST_TYPE_VIDEO_DITHER_METHOD, GST_VIDEO_DITHER_NONE,
                          GST_VIDEO_CONVERTER_OPT_SRC_X, G_TYPE_INT, crop.x, GST_VIDEO_CONVERTER_OPT_SRC_Y, G_TYPE_INT,
                          crop.y, GST_VIDEO_CONVERTER_OPT_SRC_WIDTH, G_TYPE_INT, crop.w,
                          GST_VIDEO_CONVERTER_OPT_SRC_HEIGHT, G_TYPE_INT, crop.h, NULL));
    step->buffer = gst_buffer_new_and_alloc(info.size);
    gst_video_frame_map(&step->frame, &info, step->buffer, GST_MAP_READWRITE);
  }
  gboolean whole = crop.w == input->info.width && crop.h == input->info.height && width == crop.w && height == crop.h;
  if (whole && GST_VIDEO_FRAME_FORMAT(input) == GST_VIDEO_FORMAT_GBRA && format == GST_VIDEO_FORMAT_BGRA)
    wk_interleave_gbra(input, step->frame.data[0]);
  else
    gst_video_converter_frame(step->converter, input, &step->frame);
  return &step->frame;
}

/* Packed pixels of odd width are unpacked wrongly or out of bounds, and UYVY's crash. So are a crop's, in rare formats.
 */
static gboolean needs_whole_pairs(const GstVideoInfo *info, GstVideoRectangle crop) {
  const GstVideoFormatInfo *format = info->finfo;
  gboolean packed = format->n_planes == 1 && format->w_sub[1] > 0;
  gboolean rare = format->flags & (GST_VIDEO_FORMAT_FLAG_COMPLEX | GST_VIDEO_FORMAT_FLAG_TILED) ||
                  format->format == GST_VIDEO_FORMAT_VYUY || format->format == GST_VIDEO_FORMAT_NV61 ||
                  format->format == GST_VIDEO_FORMAT_IYU1 || format->format == GST_VIDEO_FORMAT_UYVP;
  return (packed && info->width % 2) || (rare && (crop.x > 0 || crop.w % 2));
}

/* The code that halves a plane's width crashes when its first sample is at an odd address. */
static gboolean halves_from_odd_address(const GstVideoFormatInfo *from, GstVideoRectangle crop, GstVideoFormat format,
                                        gint width) {
  const GstVideoFormatInfo *to = gst_video_format_get_info(format);
  for (guint i = 0; i < MIN(from->n_components, to->n_components); i++)
    if (from->pixel_stride[i] == 1 && crop.x > 0 &&
        GST_VIDEO_FORMAT_INFO_SCALE_WIDTH(from, i, crop.w) == 2 * GST_VIDEO_FORMAT_INFO_SCALE_WIDTH(to, i, width) &&
        (crop.x >> from->w_sub[1] << from->w_sub[1] >> from->w_sub[i]) % 2)
      return TRUE;
  return FALSE;
}

const GstVideoFrame *wk_convert(WkConversion *self, const GstVideoFrame *input, GstVideoRectangle crop,
                                GstVideoFormat format, gint width, gint height) {
  const GstVideoFormatInfo *from = input->info.finfo;
  GstVideoRectangle cropped = {0, 0, crop.w, crop.h};
  if (needs_whole_pairs(&input->info, crop)) {
    /* Lines of bytes have room for a last pixel's missing partner. Deeper ones may not, and lose that pixel. */
    GstVideoFrame paired = *input;
    paired.info.width = from->depth[0] == 8 ? GST_ROUND_UP_2(input->info.width) : MAX(1, input->info.width & ~1);
    GstVideoRectangle whole = {0, 0, paired.info.width, paired.info.height};
    input = run(&self->first, &paired, whole, GST_VIDEO_FORMAT_AYUV, whole.w, whole.h);
    crop.x = MIN(crop.x, whole.w - 1), crop.w = MIN(crop.w, whole.w - crop.x);
  } else if (halves_from_odd_address(from, crop, format, width)) {
    input = run(&self->first, input, crop, from->format, crop.w, crop.h), crop = cropped;
  } else if (from->depth[0] > 8 && (width > crop.w) != (height > crop.h)) {
    /* Up to 1.26, only part of each line changes depth when a picture is stretched one way and squeezed the other. */
    input = run(&self->first, input, crop, format, crop.w, crop.h), crop = cropped;
  }
  return run(&self->last, input, crop, format, width, height);
}

static void clear_step(WkConversionStep *step) {
  if (!step->buffer) return;
  gst_video_converter_free(step->converter);
  gst_video_frame_unmap(&step->frame);
  gst_clear_buffer(&step->buffer);
}

void wk_conversion_clear(WkConversion *self) { clear_step(&self->first), clear_step(&self->last); }
