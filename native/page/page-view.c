/* The half of wkpage that runs on WebKit's thread. It posts `wk-document` when a document replaces the last,
 * `wk-answer` with the type of what a server has sent for one,
 * `wk-text` with what the page sends, and `wk-broken` when the page has failed to load or has crashed. */
#define _GNU_SOURCE
#include <malloc.h>

#include "page.h"
#include "../shared/surface.h"

enum {
  LOAD_COMMITTED = 2,
  AUTOPLAY_ALLOW = 0,
  DECIDE_RESPONSE = 2,
  INJECT_ALL_FRAMES = 0,
  INJECT_TOP_FRAME = 1,
  INJECT_AT_START = 0,
  STYLE_AUTHOR = 1,
  CACHE_DOCUMENTS = 2
};
enum { NETWORK_CANCELLED = 302, PLUGIN_WILL_HANDLE_LOAD = 204 };

static void post_broken(WkPage *self, const char *error) {
  g_object_set(self, "shown-document", -1, NULL);
  wk_post(self, gst_structure_new("wk-broken", "error", G_TYPE_STRING, error, NULL));
}

static void on_load(gpointer view, gint event, WkPage *self) {
  if (event != LOAD_COMMITTED) return;
  gpointer resource = CALL(webkit_web_view_get_main_resource, view);
  gpointer response = resource ? CALL(webkit_web_resource_get_response, resource) : NULL;
  guint status = response ? CALL_AS(guint, webkit_uri_response_get_status_code, response) : 0;
  GST_OBJECT_LOCK(self);
  gint document = ++self->document;
  GST_OBJECT_UNLOCK(self);
  wk_post(self, gst_structure_new("wk-document", "number", G_TYPE_INT, document, "status", G_TYPE_UINT, status, NULL));
}

/* WebKit would save an attachment on the disk. */
static gboolean on_policy(gpointer view, gpointer decision, gint kind, WkPage *self) {
  if (kind != DECIDE_RESPONSE) return FALSE;
  gpointer response = CALL(webkit_response_policy_decision_get_response, decision);
  gpointer headers = CALL(webkit_uri_response_get_http_headers, response);
  const char *type = CALL(webkit_uri_response_get_mime_type, response);
  const char *disposition = headers ? CALL(soup_message_headers_get_one, headers, "Content-Disposition") : NULL;
  guint status = CALL_AS(guint, webkit_uri_response_get_status_code, response);
  gboolean download = !CALL_AS(gboolean, webkit_response_policy_decision_is_mime_type_supported, decision) ||
                      (disposition && g_ascii_strncasecmp(disposition, "attachment", 10) == 0);
  if (status < 300 && status != 204)
    wk_post(self, gst_structure_new("wk-answer", "type", G_TYPE_STRING, type ?: "", "download", G_TYPE_BOOLEAN,
                                    download, NULL));
  if (download) CALL(webkit_policy_decision_ignore, decision);
  return download;
}

/* Returning TRUE keeps WebKit from drawing its error page. */
static gboolean on_load_failed(gpointer view, gint event, const char *uri, GError *error, WkPage *self) {
  if (error->code != NETWORK_CANCELLED && error->code != PLUGIN_WILL_HANDLE_LOAD) post_broken(self, error->message);
  return TRUE;
}

static void on_crash(gpointer view, gint reason, WkPage *self) { post_broken(self, "WebKit's web process ended"); }

static gboolean on_permission(gpointer view, GObject *request, WkPage *self) {
  gboolean video = FALSE, audio = FALSE;
  if (g_str_equal(G_OBJECT_TYPE_NAME(request), "WebKitUserMediaPermissionRequest"))
    g_object_get(request, "is-for-video-device", &video, "is-for-audio-device", &audio, NULL);
  gboolean allowed =
      video || audio ? (!video || self->camera) && (!audio || self->microphone)
                     : self->devices && g_str_equal(G_OBJECT_TYPE_NAME(request), "WebKitDeviceInfoPermissionRequest");
  allowed ? CALL(webkit_permission_request_allow, request) : CALL(webkit_permission_request_deny, request);
  return TRUE;
}

/* Credentials go out as a header, so a challenge means that they are missing or wrong. */
static gboolean on_challenge(gpointer view, gpointer request) {
  return CALL(webkit_authentication_request_authenticate, request, NULL), TRUE;
}
static gboolean dismiss(void) { return TRUE; }

typedef struct {
  WkPage *self;
  void (*work)(WkPage *self, GVariant *argument);
  GVariant *argument;
} Job;

static gboolean do_job(gpointer data) {
  g_autofree Job *job = data;
  job->work(job->self, job->argument);
  g_clear_pointer(&job->argument, g_variant_unref);
  return G_SOURCE_REMOVE;
}

/* Has WebKit's thread do `work`, after all that it was given before, by wpesrc too. */
static void queue(WkPage *self, void (*work)(WkPage *, GVariant *), GVariant *argument) {
  g_autoptr(GSource) source = g_idle_source_new();
  g_source_set_priority(source, G_PRIORITY_DEFAULT);
  g_source_set_callback(
      source, do_job, g_memdup2(&(Job){self, work, argument ? g_variant_ref_sink(argument) : NULL}, sizeof(Job)), NULL);
  g_source_attach(source, self->context);
}

static void note_paint(WkPage *self, GVariant *unused) { wk_page_painted(self); }

static gboolean on_message(gpointer view, gpointer message, WkPage *self) {
  GVariant *parameters = CALL(webkit_user_message_get_parameters, message);
  /* The picture itself comes over another socket, which one more turn of the loop reads. */
  if (!parameters)
    queue(self, note_paint, NULL);
  else if (g_variant_is_of_type(parameters, G_VARIANT_TYPE_BYTESTRING))
    wk_post(self, gst_structure_new("wk-text", "text", G_TYPE_STRING, g_variant_get_bytestring(parameters), NULL));
  else if (g_variant_is_of_type(parameters, G_VARIANT_TYPE(WK_DRAWN_ROWS)))
    wk_page_set_drawn_rows(self, parameters);
  else if (g_variant_is_of_type(parameters, G_VARIANT_TYPE("(xat)"))) {
    gint64 position;
    gsize count;
    g_autoptr(GVariant) sound = NULL;
    g_variant_get(parameters, "(x@at)", &position, &sound);
    const float *samples = g_variant_get_fixed_array(sound, &count, WK_SAMPLE_BYTES);
    wk_surface_sink_mix(self->sink, position + wk_samples(self->sound_delay), samples, count);
  }
  return TRUE;
}

static GVariant *web_settings(WkPage *self) {
  GST_OBJECT_LOCK(self);
  WkBox region = self->region;
  GVariant *settings = g_variant_new(WK_WEB_SETTINGS, self->origin, self->headers, self->time_zone, region.x, region.y,
                                     region.width, region.height);
  GST_OBJECT_UNLOCK(self);
  return settings;
}

/* API 2.0 says "web process extensions" where 1.1 says "web extensions". */
static gboolean is_api_2(void) { return wk_symbol("webkit_network_session_new_ephemeral") != NULL; }
#define CALL_EXTENSIONS(what, ...)                                                      \
  (is_api_2() ? CALL(webkit_web_context_set_web_process_extensions_##what, __VA_ARGS__) \
              : CALL(webkit_web_context_set_web_extensions_##what, __VA_ARGS__))

static void on_new_web_process(gpointer context, WkPage *self) {
  Dl_info plugin;
  dladdr(on_new_web_process, &plugin);
  g_autofree gchar *folder = g_path_get_dirname(plugin.dli_fname);
  CALL_EXTENSIONS(directory, context, folder);
  CALL_EXTENSIONS(initialization_user_data, context, g_variant_new("(s@*)", self->stock_extension, web_settings(self)));
}

static void on_view(GstElement *video_source, GObject *view, WkPage *self) {
  gpointer context = CALL(webkit_web_view_get_context, view);
  mallopt(M_PERTURB, 0);
  self->view = view;
  self->context = g_main_context_ref_thread_default();
  /* wpesrc's handlers would stop the pipeline with an error that does not say what happened. */
  g_signal_handlers_disconnect_matched(view, G_SIGNAL_MATCH_ID | G_SIGNAL_MATCH_DATA,
                                       g_signal_lookup("load-failed", G_OBJECT_TYPE(view)), 0, NULL, NULL,
                                       video_source);
  g_object_connect(view, "signal::load-changed", on_load, self, "signal::load-failed", on_load_failed, self,
                   "signal::web-process-terminated", on_crash, self, "signal::permission-request", on_permission, self,
                   "signal::decide-policy", on_policy, self, "signal::authenticate", on_challenge, NULL,
                   "signal::script-dialog", dismiss, NULL, "signal::user-message-received", on_message, self, NULL);
  g_object_set(CALL(webkit_web_view_get_settings, view), "default-charset", "utf-8", "enable-page-cache", FALSE, NULL);
  /* A browser's cache model would keep the web processes of sites that the page has left. */
  CALL(webkit_web_context_set_cache_model, context, CACHE_DOCUMENTS);
  /* The sandbox is built before the signal comes, and must have the folder by then. */
  on_new_web_process(context, self);
  g_signal_connect(context, is_api_2() ? "initialize-web-process-extensions" : "initialize-web-extensions",
                   G_CALLBACK(on_new_web_process), self);
}

/* wpesrc makes the view, and these can only be given as it is made: sound without a gesture, and on API 2.0, where
 * wpesrc would share a profile on disk among all pages, storage that ends with the process. */
static GObject *(*construct_plain_view)(GType, guint, GObjectConstructParam *);
static GObject *construct_view(GType type, guint count, GObjectConstructParam *settings) {
  for (guint i = 0; i < count; i++) {
    if (g_str_equal(settings[i].pspec->name, "network-session"))
      g_value_take_object(settings[i].value, CALL(webkit_network_session_new_ephemeral, NULL));
    /* On API 1.1 the variable alone makes a sandbox without the folder of the extension. */
    if (g_str_equal(settings[i].pspec->name, "web-context") && !is_api_2() &&
        !g_strcmp0(g_getenv("WEBKIT_FORCE_SANDBOX"), "1"))
      CALL(webkit_web_context_set_sandbox_enabled, g_value_get_object(settings[i].value), TRUE);
    if (g_str_equal(settings[i].pspec->name, "website-policies"))
      g_value_take_object(settings[i].value,
                          g_object_new(settings[i].pspec->value_type, "autoplay", AUTOPLAY_ALLOW, NULL));
  }
  return construct_plain_view(type, count, settings);
}

static void attach(WkPage *self, GstBin *source) {
  GObjectClass *view_class = g_type_class_ref(CALL_AS(GType, webkit_web_view_get_type, NULL));
  construct_plain_view = view_class->constructor;
  view_class->constructor = construct_view;
  /* wpesrc 1.22 reads an uninitialised flag as it starts its thread, and hangs unless that is zero. So malloc clears
   * what it gives until the view is there. Its per-thread cache would not, and src/base/child.ts turns that off. */
  mallopt(M_PERTURB, 0xff);
  self->source = G_OBJECT(source);
  gst_base_src_set_live(source->children->data, FALSE);
  g_signal_connect(source->children->data, "configure-web-view", G_CALLBACK(on_view), self);
}

static void send_to_page(WkPage *self, GVariant *parameters) {
  CALL(webkit_web_view_send_message_to_page, self->view, CALL(webkit_user_message_new, "webkeyer", parameters), NULL,
       NULL, NULL);
}

static void lay_out(WkPage *self, GVariant *unused) {
  gpointer backend = CALL(webkit_web_view_backend_get_wpe_backend, CALL(webkit_web_view_get_backend, self->view));
  send_to_page(self, web_settings(self));
  CALL(wpe_view_backend_dispatch_set_size, backend, self->width, self->height);
}

/* wpesrc's `location` is ignored until a first paint, and its `load-bytes` gives a page no origin, so no storage. */
static void load(WkPage *self, GVariant *page) {
  const char *uri, *html;
  g_variant_get(page, "(&sm&s)", &uri, &html);
  gpointer content = CALL(webkit_web_view_get_user_content_manager, self->view);
  g_auto(GStrv) languages = g_strsplit(self->languages, ",", -1);
  CALL(webkit_web_context_set_preferred_languages, CALL(webkit_web_view_get_context, self->view), languages);
  CALL(webkit_user_content_manager_add_script, content,
       CALL(webkit_user_script_new, self->frame_script, INJECT_ALL_FRAMES, INJECT_AT_START, NULL, NULL));
  for (gint i = 0; i < 2; i++)
    CALL(webkit_user_content_manager_add_script, content,
         CALL(webkit_user_script_new, i ? self->script : self->start_script, INJECT_TOP_FRAME, INJECT_AT_START, NULL,
              NULL));
  CALL(webkit_user_content_manager_add_style_sheet, content,
       CALL(webkit_user_style_sheet_new, self->css, INJECT_TOP_FRAME, STYLE_AUTHOR, NULL, NULL));
  g_object_set(CALL(webkit_web_view_get_settings, self->view), "user-agent", self->user_agent, "enable-media-stream",
               self->camera || self->microphone || self->devices, "default-font-family", self->serif,
               "serif-font-family", self->serif, "sans-serif-font-family", self->sans_serif, "monospace-font-family",
               self->monospace, NULL);
  g_object_set(self->view, "zoom-level", self->zoom, NULL);
  /* wpesrc calls WebKit on whichever thread sets this. */
  g_object_set(self->source, "draw-background", !self->transparent, NULL);
  html ? CALL(webkit_web_view_load_html, self->view, html, uri) : CALL(webkit_web_view_load_uri, self->view, uri);
}

static void end_web_process(WkPage *self, GVariant *unused) { CALL(webkit_web_view_terminate_web_process, self->view); }

static void load_action(WkPage *self, const char *uri, const char *html) {
  queue(self, load, g_variant_new("(sms)", uri, html));
}
static void lay_out_action(WkPage *self) { queue(self, lay_out, NULL); }
static void close_action(WkPage *self) { queue(self, end_web_process, NULL); }
static void run_action(WkPage *self, guint id, const char *script) {
  queue(self, send_to_page, g_variant_new("(us)", id, script));
}

/* `attach` comes before the pipeline starts, and the others after the first `wk-document`. */
void wk_page_view_class_init(WkPageClass *klass) {
  WK_ACTION(klass, "attach", attach, G_TYPE_NONE, 1, GST_TYPE_BIN);
  WK_ACTION(klass, "load", load_action, G_TYPE_NONE, 2, G_TYPE_STRING, G_TYPE_STRING);
  WK_ACTION(klass, "lay-out", lay_out_action, G_TYPE_NONE, 0);
  WK_ACTION(klass, "run", run_action, G_TYPE_NONE, 2, G_TYPE_UINT, G_TYPE_STRING);
  WK_ACTION(klass, "close", close_action, G_TYPE_NONE, 0);
}
