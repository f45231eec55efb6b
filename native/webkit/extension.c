/* The plugin is also a WebKit extension. This file runs in the web process, where it runs the host's scripts, gives
 * the page its way back to the host, and adds request headers. */
#include <gmodule.h>

#include "webkit.h"

static gpointer page;
static gchar *origin, **headers;

void wk_web_send(const char *name, GVariant *parameters) {
  CALL(webkit_web_page_send_message_to_view, page, CALL(webkit_user_message_new, name, parameters), NULL, NULL, NULL);
}

static void send_painted(void) { wk_web_send("painted", NULL); }
static void send_text(const char *text) { wk_web_send("text", g_variant_new_bytestring(text ?: "")); }

static void on_new_window(gpointer world, gpointer web_page, gpointer frame) {
  if (!CALL_AS(gboolean, webkit_frame_is_main_frame, frame)) return;
  g_autoptr(GObject) js = CALL(webkit_frame_get_js_context, frame);
  g_autoptr(GObject) send =
      CALL(jsc_value_new_functionv, js, NULL, send_text, NULL, NULL, G_TYPE_NONE, 1, (GType[]){G_TYPE_STRING});
  CALL(jsc_context_set_value, js, "__webkeyerSend", send);
}

/* WebKit's own call for this cannot give a promise back, so the value goes to a function in the page. */
static void run(guint id, const char *script) {
  g_autoptr(GObject) js = CALL(webkit_frame_get_js_context, CALL(webkit_web_page_get_main_frame, page));
  g_autoptr(GObject) value = CALL(jsc_context_evaluate, js, script, (gssize)-1);
  gpointer exception = CALL(jsc_context_get_exception, js);
  g_autofree gchar *thrown = exception ? CALL(jsc_exception_to_string, exception) : NULL;
  CALL(jsc_context_clear_exception, js);
  g_autoptr(GObject) number = CALL(jsc_value_new_number, js, (gdouble)id);
  g_autoptr(GObject) error = CALL(jsc_value_new_string, js, thrown);
  g_autoptr(GObject) answer = CALL(jsc_context_get_value, js, "__webkeyerAnswer");
  g_object_unref(CALL(jsc_value_function_callv, answer, 3, (gpointer[]){number, value, error}));
  CALL(jsc_context_clear_exception, js);
}

static void configure(GVariant *settings) {
  const char *lines, *zone;
  WkBox region;
  g_free(origin);
  g_strfreev(headers);
  g_variant_get(settings, "(s&s&s(iiii))", &origin, &lines, &zone, &region.x, &region.y, &region.width, &region.height);
  headers = g_strsplit(lines, "\n", -1);
  /* WebKit's own override is fixed before a spare knows its page. JavaScriptCore reads this again for each script. */
  if (*zone && g_strcmp0(zone, g_getenv("TZ"))) g_setenv("TZ", zone, TRUE);
  wk_web_paint_set_region(region);
}

static gboolean on_message(gpointer web_page, gpointer message) {
  GVariant *parameters = CALL(webkit_user_message_get_parameters, message);
  guint id;
  const char *script;
  if (g_variant_is_of_type(parameters, G_VARIANT_TYPE(WK_WEB_SETTINGS))) return configure(parameters), TRUE;
  g_variant_get(parameters, "(u&s)", &id, &script);
  run(id, script);
  return TRUE;
}

/* Returns whether to refuse the request. */
static gboolean on_request(gpointer web_page, gpointer request, gpointer redirect) {
  const char *uri = CALL(webkit_uri_request_get_uri, request);
  gpointer fields = headers[0] ? CALL(webkit_uri_request_get_http_headers, request) : NULL;
  for (gchar **header = headers; fields && header[0] && header[1]; header += 2) {
    if (g_str_has_prefix(uri, origin)) CALL(soup_message_headers_replace, fields, header[0], header[1]);
    /* A redirect carries the first request's headers along. */
    else if (redirect)
      CALL(soup_message_headers_remove, fields, header[0]);
  }
  return g_str_has_prefix(uri, "file:");
}

static void on_page(gpointer extension, gpointer web_page) {
  page = g_object_ref(web_page);
  g_signal_connect(page, "user-message-received", G_CALLBACK(on_message), NULL);
  g_signal_connect(page, "send-request", G_CALLBACK(on_request), NULL);
}

/* wpesrc's own extension forwards the bus messages. Debian 12 and 13 compile in a wrong folder for it, and WebKit
 * takes only one folder anyway, so it is loaded from here. */
static void initialize(gpointer extension, GVariant *data, const char *entry) {
  const char *path;
  g_autoptr(GVariant) settings = NULL;
  void (*initialize_stock)(gpointer);
  g_variant_get(data, "(&s@" WK_WEB_SETTINGS ")", &path, &settings);
  GModule *stock = g_module_open(path, G_MODULE_BIND_LOCAL);
  if (stock && g_module_symbol(stock, entry, (gpointer *)&initialize_stock))
    initialize_stock(extension);
  else
    g_warning("no page.bus events: %s", g_module_error());

  gst_init(NULL, NULL);
  gst_element_register(NULL, "wkwebsound", GST_RANK_PRIMARY + 1000, wk_web_sound_get_type());
  wk_web_prefer_colour_emoji();
  wk_web_paint_init(send_painted);
  configure(settings);
  g_signal_connect(extension, "page-created", G_CALLBACK(on_page), NULL);
  g_signal_connect(CALL_AS(gpointer, webkit_script_world_get_default, NULL), "window-object-cleared",
                   G_CALLBACK(on_new_window), NULL);
}

void webkit_web_extension_initialize_with_user_data(gpointer extension, GVariant *data) {
  initialize(extension, data, "webkit_web_extension_initialize");
}

void webkit_web_process_extension_initialize_with_user_data(gpointer extension, GVariant *data) {
  initialize(extension, data, "webkit_web_process_extension_initialize");
}
