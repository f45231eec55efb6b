/* Hardware H.264 decoders that choose their memory as the real ones' source does, and ones that break. Each takes
 * pictures of one width, so a clip chooses its chip. All paint green, where software would show the clip. */
#include <gst/video/video.h>

#define SYSTEM "video/x-raw,format=NV12"
#define DMABUF "memory:DMABuf"

typedef enum { NVIDIA, PI, VA, BROKEN, DYING, HUNG } Kind;

static const struct {
  const char *name, *gives;
} KINDS[] = {
    {"fakenvdec", "video/x-raw(memory:CUDAMemory),format=NV12;" SYSTEM},
    {"fakepidec", "video/x-raw(" DMABUF ");" SYSTEM},
    {"fakevadec", "video/x-raw(memory:VAMemory),format=NV12; video/x-raw(" DMABUF ");" SYSTEM},
    {"fakebrokendec", SYSTEM},
    {"fakedyingdec", SYSTEM},
    {"fakehungdec", SYSTEM},
};

typedef struct {
  GstVideoDecoder parent;
  GstVideoCodecState *input;
  const char *memory;
  int frames;
} Chip;

typedef struct {
  GstVideoDecoderClass parent;
  Kind kind;
} ChipClass;

static Kind kind_of(gpointer chip) { return ((ChipClass *)G_OBJECT_GET_CLASS(chip))->kind; }

static gboolean offers(GstCaps *caps, const char *memory) {
  for (guint index = 0; caps && index < gst_caps_get_size(caps); index++)
    if (gst_caps_features_contains(gst_caps_get_features(caps, index), memory)) return TRUE;
  return FALSE;
}

/* Nothing for system memory. */
static const char *choose_memory(GstVideoDecoder *decoder) {
  g_autoptr(GstCaps) peer = gst_pad_peer_query_caps(decoder->srcpad, NULL);
  g_autoptr(GstCaps) allowed = gst_pad_get_allowed_caps(decoder->srcpad);
  switch (kind_of(decoder)) {
    case NVIDIA: return offers(allowed, "memory:CUDAMemory") ? "memory:CUDAMemory" : NULL;
    case PI: return offers(allowed, DMABUF) ? DMABUF : NULL;
    case VA:
      if (gst_caps_is_any(peer)) return NULL;
      return offers(allowed, "memory:VAMemory") ? "memory:VAMemory" : offers(allowed, DMABUF) ? DMABUF : NULL;
    default: return NULL;
  }
}

static gboolean set_format(GstVideoDecoder *decoder, GstVideoCodecState *state) {
  ((Chip *)decoder)->input = gst_video_codec_state_ref(state);
  return TRUE;
}

static gboolean configure(Chip *self) {
  GstVideoDecoder *decoder = &self->parent;
  GstVideoInfo *info = &self->input->info;
  self->memory = choose_memory(decoder);
  GstVideoCodecState *state =
      gst_video_decoder_set_output_state(decoder, GST_VIDEO_FORMAT_NV12, info->width, info->height, self->input);
  state->caps = gst_video_info_to_caps(&state->info);
  state->allocation_caps = gst_caps_copy(state->caps);
  if (self->memory) gst_caps_set_features(state->caps, 0, gst_caps_features_from_string(self->memory));
  if (GST_CHECK_VERSION(1, 24, 0) && g_strcmp0(self->memory, DMABUF) == 0)
    gst_caps_set_simple(state->caps, "format", G_TYPE_STRING, "DMA_DRM", "drm-format", G_TYPE_STRING, "NV12", NULL);
  gst_video_codec_state_unref(state);
  return gst_video_decoder_negotiate(decoder);
}

/* A dmabuf's layout is known only from its meta, so the real ones refuse to go on without. */
static gboolean decide_allocation(GstVideoDecoder *decoder, GstQuery *query) {
  gboolean needs_meta = g_strcmp0(((Chip *)decoder)->memory, DMABUF) == 0;
  if (needs_meta && !gst_query_find_allocation_meta(query, GST_VIDEO_META_API_TYPE, NULL)) return FALSE;
  return GST_VIDEO_DECODER_CLASS(g_type_class_peek(GST_TYPE_VIDEO_DECODER))->decide_allocation(decoder, query);
}

static GstFlowReturn handle_frame(GstVideoDecoder *decoder, GstVideoCodecFrame *frame) {
  Chip *self = (Chip *)decoder;
  Kind kind = kind_of(self);
  if (kind == HUNG) return g_usleep(100000), gst_video_decoder_release_frame(decoder, frame), GST_FLOW_OK;
  if (kind == BROKEN) GST_ELEMENT_ERROR(self, RESOURCE, FAILED, ("The chip has no memory left."), (NULL));
  if (kind == BROKEN || (kind == DYING && self->frames == 30)) return GST_FLOW_ERROR;
  if (self->frames++ == 0 && !configure(self)) return GST_FLOW_NOT_NEGOTIATED;
  GstFlowReturn flow = gst_video_decoder_allocate_output_frame(decoder, frame);
  if (flow != GST_FLOW_OK) return gst_video_decoder_release_frame(decoder, frame), flow;
  gsize luma = self->input->info.width * self->input->info.height;
  gst_buffer_memset(frame->output_buffer, 0, 145, luma);
  gst_buffer_memset(frame->output_buffer, luma, 40, luma / 2);
  return gst_video_decoder_finish_frame(decoder, frame);
}

static void add_pad(gpointer klass, const char *name, GstPadDirection direction, const char *text) {
  g_autoptr(GstCaps) caps = gst_caps_from_string(text);
  gst_element_class_add_pad_template(klass, gst_pad_template_new(name, direction, GST_PAD_ALWAYS, caps));
}

static void class_init(gpointer klass, gpointer data) {
  Kind kind = ((ChipClass *)klass)->kind = GPOINTER_TO_INT(data);
  GstVideoDecoderClass *decoder = klass;
  decoder->set_format = set_format, decoder->handle_frame = handle_frame, decoder->decide_allocation = decide_allocation;
  g_autofree gchar *takes = g_strdup_printf("video/x-h264,alignment=au,width=%d", 336 + 16 * kind);
  add_pad(klass, "sink", GST_PAD_SINK, takes);
  add_pad(klass, "src", GST_PAD_SRC, KINDS[kind].gives);
  gst_element_class_set_static_metadata(klass, KINDS[kind].name, "Codec/Decoder/Video/Hardware", "For tests",
                                        "The Webkeyer authors");
}

static void chip_init(GTypeInstance *chip, gpointer klass) {
  gst_video_decoder_set_use_default_pad_acceptcaps((GstVideoDecoder *)chip, TRUE);
}

static gboolean plugin_init(GstPlugin *plugin) {
  for (Kind kind = NVIDIA; kind <= HUNG; kind++) {
    GTypeInfo info = {.class_size = sizeof(ChipClass), .class_init = class_init, .class_data = GINT_TO_POINTER(kind),
                      .instance_size = sizeof(Chip), .instance_init = chip_init};
    GType type = g_type_register_static(GST_TYPE_VIDEO_DECODER, KINDS[kind].name, &info, 0);
    gst_element_register(plugin, KINDS[kind].name, GST_RANK_PRIMARY + 1, type);
  }
  return TRUE;
}

#define PACKAGE "webkeyer"
GST_PLUGIN_DEFINE(GST_VERSION_MAJOR, GST_VERSION_MINOR, fakechips, "Decoder chips for tests", plugin_init, "1",
                  "MIT/X11", PACKAGE, PACKAGE)
