/* wkpage sits between wpesrc and a wksurfacesink. page.c paces the pictures, and page-view.c drives WebKit's view.
 * It lives as long as its process: wpesrc sometimes aborts on its way to NULL, so nothing here is torn down. */
#pragma once

#include "../webkit/webkit.h"

G_DECLARE_FINAL_TYPE(WkPage, wk_page, WK, PAGE, GstElement)

/* The object's lock guards all but `view`, which only WebKit's thread calls. */
struct _WkPage {
  GstElement parent;
  GstPad *out;
  GstVideoInfo given, sent;
  GObject *source, *sink, *view;
  GMainContext *context;

  gchar *stock_extension, *start_script, *script, *css, *user_agent, *serif, *sans_serif, *monospace, *origin, *headers;
  gchar *frame_script, *languages, *time_zone;
  gdouble zoom;
  gboolean transparent, camera, microphone, devices;
  gint width, height;
  WkBox region;
  GVariant *drawn_rows;

  GCond wake;
  gint rate_num, rate_den, document, shown_document;
  gint64 lead, sound_delay, due;
  gboolean paused, hurried, forced, painted, hears_paints;
};

void wk_page_view_class_init(WkPageClass *klass);
void wk_page_painted(WkPage *self);
void wk_page_set_drawn_rows(WkPage *self, GVariant *rows);
