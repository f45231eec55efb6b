/* wpesrc gives a frame each time it is asked for one, painted or not, and asking is also what lets WebKit paint the
 * next. So wpesrc's thread is kept here until there is a new picture and the channel's next frame is near. */
#include "page.h"

G_DEFINE_TYPE(WkPage, wk_page, GST_TYPE_ELEMENT)

/* A paint that was somehow not heard of would otherwise stop the page for good. */
#define LONGEST_REST (2 * GST_SECOND)

void wk_page_painted(WkPage *self) {
  GST_OBJECT_LOCK(self);
  self->painted = self->hears_paints = TRUE;
  g_cond_signal(&self->wake);
  GST_OBJECT_UNLOCK(self);
}

void wk_page_set_drawn_rows(WkPage *self, GVariant *rows) {
  GST_OBJECT_LOCK(self);
  g_clear_pointer(&self->drawn_rows, g_variant_unref);
  self->drawn_rows = g_variant_ref(rows);
  GST_OBJECT_UNLOCK(self);
}

/* wpesrc copies each frame out of WebKit's read-only buffer, in case it is kept downstream. Here it is done with before
 * the next is asked for, so on wpesrc's thread that copy only shares the memory. */
static __thread gboolean on_source_thread;
static GstMemoryCopyFunction copy_plainly;
static GstMemory *copy_or_share(GstMemory *memory, gssize offset, gssize size) {
  return (on_source_thread && GST_MEMORY_IS_READONLY(memory) ? gst_memory_share : copy_plainly)(memory, offset, size);
}

/* The next instant that is `lead` ahead of a frame on the grid that channels share. */
static gint64 next_turn(WkPage *self) {
  guint64 period_num = self->rate_den * GST_SECOND;
  guint64 frame = gst_util_uint64_scale(wk_now() + self->lead, self->rate_num, period_num) + 1;
  return gst_util_uint64_scale_ceil(frame, period_num, self->rate_num) - self->lead;
}

/* A picture that misses its turn is taken as soon as it comes, so a slow page loses frames one at a time. */
static void wait_for_turn(WkPage *self) {
  GST_OBJECT_LOCK(self);
  while (!self->forced) {
    gboolean waiting = self->painted || !self->hears_paints;
    gint64 turn = self->paused                     ? G_MAXINT64
                  : self->painted && self->hurried ? 0
                                                   : self->due + (waiting ? 0 : LONGEST_REST);
    if (wk_now() >= turn) break;
    g_cond_wait_until(&self->wake, GST_OBJECT_GET_LOCK(self), turn / GST_USECOND + 1);
  }
  self->forced = self->painted = FALSE;
  self->due = next_turn(self);
  GST_OBJECT_UNLOCK(self);
}

/* Tells the sink which rows to read, since reading the others would give them memory. */
static void mark_drawn_rows(WkPage *self, GstBuffer *buffer, WkBox picture, WkBox region) {
  gint width = 0, height = 0, first, count;
  g_autoptr(GVariantIter) runs = NULL;
  GST_OBJECT_LOCK(self);
  if (self->drawn_rows) g_variant_get(self->drawn_rows, WK_DRAWN_ROWS, &width, &height, &runs);
  GST_OBJECT_UNLOCK(self);
  if (width != picture.width || height != picture.height) return;
  /* A picture with no mark at all would be read whole. */
  gst_buffer_add_video_region_of_interest_meta(buffer, "drawn", 0, 0, 0, 0);
  while (g_variant_iter_next(runs, "(ii)", &first, &count)) {
    WkBox run = wk_box_intersect(region, (WkBox){0, CLAMP(first, 0, height), width, CLAMP(count, 0, height)});
    gst_buffer_add_video_region_of_interest_meta(buffer, "drawn", 0, run.y - region.y, run.width, run.height);
  }
}

/* The view is resized behind wpesrc's back, so a picture's size is in its meta and not in the caps. */
static GstFlowReturn push_region(WkPage *self, GstBuffer *buffer, WkBox region) {
  buffer = gst_buffer_make_writable(buffer);
  GstVideoMeta *meta =
      gst_buffer_get_video_meta(buffer)
          ?: gst_buffer_add_video_meta(buffer, 0, GST_VIDEO_FORMAT_BGRA, self->given.width, self->given.height);
  WkBox picture = {0, 0, meta->width, meta->height};
  mark_drawn_rows(self, buffer, picture, region.width ? region : picture);
  if (region.width) {
    meta->offset[0] += (gsize)region.y * meta->stride[0] + region.x * 4;
    meta->width = region.width, meta->height = region.height;
  }
  if (self->sent.width != (gint)meta->width || self->sent.height != (gint)meta->height) {
    GstSegment segment;
    gst_segment_init(&segment, GST_FORMAT_TIME);
    gst_video_info_set_format(&self->sent, GST_VIDEO_FORMAT_BGRA, meta->width, meta->height);
    g_autoptr(GstCaps) caps = gst_video_info_to_caps(&self->sent);
    gst_pad_set_caps(self->out, caps);
    gst_pad_push_event(self->out, gst_event_new_segment(&segment));
  }
  return gst_pad_push(self->out, buffer);
}

static GstFlowReturn chain(GstPad *pad, GstObject *parent, GstBuffer *buffer) {
  WkPage *self = WK_PAGE(parent);
  on_source_thread = TRUE;
  GstVideoMeta *meta = gst_buffer_get_video_meta(buffer);
  gint width = meta ? (gint)meta->width : self->given.width, height = meta ? (gint)meta->height : self->given.height;
  GST_OBJECT_LOCK(self);
  gboolean shown = self->shown_document == self->document && width == self->width && height == self->height;
  WkBox region = wk_box_intersect(self->region, (WkBox){0, 0, width, height});
  GST_OBJECT_UNLOCK(self);
  GstFlowReturn result = shown ? push_region(self, buffer, region) : (gst_buffer_unref(buffer), GST_FLOW_OK);
  wait_for_turn(self);
  return result;
}

static gboolean on_event(GstPad *pad, GstObject *parent, GstEvent *event) {
  GstCaps *caps;
  if (GST_EVENT_TYPE(event) == GST_EVENT_STREAM_START) return gst_pad_event_default(pad, parent, event);
  if (GST_EVENT_TYPE(event) == GST_EVENT_CAPS)
    gst_event_parse_caps(event, &caps), gst_video_info_from_caps(&WK_PAGE(parent)->given, caps);
  gst_event_unref(event);
  return TRUE;
}

static void on_property(GObject *object, GParamSpec *spec) { g_cond_signal(&WK_PAGE(object)->wake); }

static GstPad *add_pad(WkPage *self, const char *name) {
  GstPad *pad = gst_pad_new_from_template(gst_element_get_pad_template(GST_ELEMENT(self), name), name);
  gst_element_add_pad(GST_ELEMENT(self), pad);
  return pad;
}

static void wk_page_init(WkPage *self) {
  GstPad *in = add_pad(self, "sink");
  gst_pad_set_chain_function(in, chain);
  gst_pad_set_event_function(in, on_event);
  self->out = add_pad(self, "src");
  g_autoptr(GstAllocator) plain = gst_allocator_find(GST_ALLOCATOR_SYSMEM);
  if (!copy_plainly) copy_plainly = plain->mem_copy, plain->mem_copy = copy_or_share;
  wk_init_fields(self, g_type_class_peek(wk_page_get_type()));
}

static void wk_page_class_init(WkPageClass *klass) {
#define FIELD(field, kind, name, blurb, ...) \
  wk_install_field(klass, offsetof(WkPage, field), g_param_spec_##kind(name, NULL, blurb, __VA_ARGS__, WK_PROPERTY))
  FIELD(sink, object, "sink", "The wksurfacesink that takes the sound", GST_TYPE_BASE_SINK);
  FIELD(stock_extension, string, "stock-extension", "The file of wpesrc's web extension", "");
  FIELD(start_script, string, "start-script", "Runs at the start of each top-level document", "");
  FIELD(script, string, "script", "Runs next, and by itself, so that its faults cannot stop `start-script`", "");
  FIELD(frame_script, string, "frame-script", "Runs at the start of every document, before the others", "");
  FIELD(languages, string, "languages", "BCP 47 tags, separated by commas", "en-US");
  FIELD(time_zone, string, "time-zone", "An IANA zone; empty for the machine's", "");
  FIELD(css, string, "css", "A style sheet for the top-level document", "");
  FIELD(serif, string, "serif", "The font of this generic family, and the default", NULL);
  FIELD(sans_serif, string, "sans-serif", "The font of this generic family", NULL);
  FIELD(monospace, string, "monospace", "The font of this generic family", NULL);
  FIELD(user_agent, string, "user-agent", "Replaces WebKit's own", NULL);
  FIELD(origin, string, "origin", "How the URLs that get `headers` begin", "");
  FIELD(headers, string, "headers", "Names and values by turns, a line each", "");
  FIELD(zoom, double, "zoom", "The page's zoom", 0.01, 100, 1);
  FIELD(transparent, boolean, "transparent", "Draw no background", TRUE);
  FIELD(camera, boolean, "camera", "Allow capturing video", FALSE);
  FIELD(microphone, boolean, "microphone", "Allow capturing sound", FALSE);
  FIELD(devices, boolean, "devices", "Allow listing devices", FALSE);
  FIELD(width, int, "width", "Of the viewport", 0, G_MAXINT, 0);
  FIELD(height, int, "height", "Of the viewport", 0, G_MAXINT, 0);
  FIELD(region.x, int, "region-x", "Of the part that is drawn", 0, G_MAXINT, 0);
  FIELD(region.y, int, "region-y", "Of the part that is drawn", 0, G_MAXINT, 0);
  FIELD(region.width, int, "region-width", "Of the part that is drawn", 0, G_MAXINT, 0);
  FIELD(region.height, int, "region-height", "Of the part that is drawn", 0, G_MAXINT, 0);
  FIELD(rate_num, int, "rate-num", "Of the frame rate", 1, G_MAXINT, 30);
  FIELD(rate_den, int, "rate-den", "Of the frame rate", 1, G_MAXINT, 1);
  FIELD(lead, int64, "lead", "Nanoseconds by which a picture is taken before its frame", 0, G_MAXINT64, 0);
  FIELD(sound_delay, int64, "sound-delay", "Nanoseconds from a player's time to the channel's", 0, G_MAXINT64, 0);
  FIELD(shown_document, int, "shown-document", "Only this document's pictures pass; `wk-document` numbers them", -1,
        G_MAXINT, -1);
  FIELD(paused, boolean, "paused", "Take no pictures, so that WebKit paints none", FALSE);
  FIELD(hurried, boolean, "hurried", "Take each picture as soon as it is painted", FALSE);
  FIELD(forced, boolean, "forced", "Take one picture now, painted or not", FALSE);
  G_OBJECT_CLASS(klass)->notify = on_property;
  wk_page_view_class_init(klass);
  wk_add_pad_template(klass, "sink", GST_PAD_SINK, GST_VIDEO_CAPS_MAKE("BGRA"));
  wk_add_pad_template(klass, "src", GST_PAD_SRC, GST_VIDEO_CAPS_MAKE("BGRA"));
  wk_describe(klass, "Filter/Video", "Paces wpesrc and drives its web view");
}
