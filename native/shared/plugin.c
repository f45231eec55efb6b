/* Registers the elements, and holds the GObject boilerplate that they share. */
#include "webkeyer.h"

G_DEFINE_QUARK(wk_field_offset, field_offset)

static gpointer field_of(gpointer object, GParamSpec *spec) {
  return G_STRUCT_MEMBER_P(object, GPOINTER_TO_SIZE(g_param_spec_get_qdata(spec, field_offset_quark())));
}

#define EACH_PLAIN_TYPE(X)             \
  X(G_TYPE_BOOLEAN, gboolean, boolean) \
  X(G_TYPE_INT, gint, int)             \
  X(G_TYPE_UINT, guint, uint)          \
  X(G_TYPE_INT64, gint64, int64)       \
  X(G_TYPE_DOUBLE, gdouble, double)

static void set_field(GObject *object, guint id, const GValue *value, GParamSpec *spec) {
  gpointer field = field_of(object, spec), replaced = NULL;
  GST_OBJECT_LOCK(object);
  switch (G_TYPE_FUNDAMENTAL(spec->value_type)) {
#define SET(type, ctype, name) \
  case type: *(ctype *)field = g_value_get_##name(value); break;
    EACH_PLAIN_TYPE(SET)
    case G_TYPE_STRING:
      g_free(*(gchar **)field);
      *(gchar **)field = g_value_dup_string(value);
      break;
    case G_TYPE_OBJECT:
      replaced = *(gpointer *)field;
      *(gpointer *)field = g_value_dup_object(value);
      break;
  }
  GST_OBJECT_UNLOCK(object);
  g_clear_object(&replaced);
}

static void get_field(GObject *object, guint id, GValue *value, GParamSpec *spec) {
  gpointer field = field_of(object, spec);
  GST_OBJECT_LOCK(object);
  switch (G_TYPE_FUNDAMENTAL(spec->value_type)) {
#define GET(type, ctype, name) \
  case type: g_value_set_##name(value, *(ctype *)field); break;
    EACH_PLAIN_TYPE(GET)
    GET(G_TYPE_STRING, gchar *, string)
    GET(G_TYPE_OBJECT, gpointer, object)
    GET(G_TYPE_BOXED, gpointer, boxed)
  }
  GST_OBJECT_UNLOCK(object);
}

void wk_install_field(gpointer klass, gsize offset, GParamSpec *spec) {
  static gint last_id;
  G_OBJECT_CLASS(klass)->set_property = set_field;
  G_OBJECT_CLASS(klass)->get_property = get_field;
  g_param_spec_set_qdata(spec, field_offset_quark(), GSIZE_TO_POINTER(offset));
  g_object_class_install_property(klass, g_atomic_int_add(&last_id, 1) + 1, spec);
}

void wk_init_fields(gpointer object, gpointer klass) {
  guint count;
  g_autofree GParamSpec **specs = g_object_class_list_properties(klass, &count);
  for (guint i = 0; i < count; i++)
    if (g_param_spec_get_qdata(specs[i], field_offset_quark()))
      set_field(object, 0, g_param_spec_get_default_value(specs[i]), specs[i]);
}

void wk_add_pad_template(gpointer klass, const char *name, GstPadDirection direction, const char *caps) {
  g_autoptr(GstCaps) parsed = gst_caps_from_string(caps);
  gst_element_class_add_pad_template(klass, gst_pad_template_new(name, direction, GST_PAD_ALWAYS, parsed));
}

void wk_describe(gpointer klass, const char *category, const char *description) {
  gst_element_class_set_static_metadata(klass, G_OBJECT_CLASS_NAME(klass), category, description,
                                        "The Webkeyer authors");
}

void wk_post(gpointer element, GstStructure *structure) {
  gst_element_post_message(element, gst_message_new_element(element, structure));
}

#define EACH_ELEMENT(X)              \
  X("wkfeed", wk_feed)               \
  X("wkfeedsink", wk_feed_sink)      \
  X("wkfeedsrc", wk_feed_src)        \
  X("wkrawsrc", wk_raw_src)          \
  X("wktonemap", wk_tone_map)        \
  X("wkmixer", wk_mixer)             \
  X("wkfan", wk_fan)                 \
  X("wktap", wk_tap)                 \
  X("wkfit", wk_fit)                 \
  X("wktspacer", wk_ts_pacer)        \
  X("wkweave", wk_weave)             \
  X("wkrelay", wk_relay)             \
  X("wkloudness", wk_loudness_meter) \
  X("wkleveller", wk_leveller)       \
  X("wkndisink", wk_ndi_sink)        \
  X("wkndisrc", wk_ndi_src)          \
  X("wkpage", wk_page)               \
  X("wkpremultiply", wk_premultiply) \
  X("wksurfacesink", wk_surface_sink)

static gboolean plugin_init(GstPlugin *plugin) {
#define REGISTER(name, prefix)          \
  extern GType prefix##_get_type(void); \
  if (!gst_element_register(plugin, name, GST_RANK_NONE, prefix##_get_type())) return FALSE;
  EACH_ELEMENT(REGISTER)
  return TRUE;
}

#define PACKAGE "webkeyer"
GST_PLUGIN_DEFINE(GST_VERSION_MAJOR, GST_VERSION_MINOR, webkeyer, "Webkeyer's page, feed, mixer and fan elements",
                  plugin_init, "1", "MIT/X11", PACKAGE, PACKAGE)
