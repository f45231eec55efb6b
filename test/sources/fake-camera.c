/* A device provider with two cameras, which film the picture that FAKE_CAMERA names. One is fast only in MJPEG, as a
 * USB webcam is. */
#include <gst/gst.h>

#define RAW "video/x-raw,format=YUY2,width=320,height=180,framerate=5/1"
#define MJPEG "image/jpeg,width=640,height=360,framerate=30/1"

typedef struct { GstDevice parent; } FakeCamera;
typedef struct { GstDeviceClass parent; } FakeCameraClass;
typedef struct { GstDeviceProvider parent; } FakeProvider;
typedef struct { GstDeviceProviderClass parent; } FakeProviderClass;
G_DEFINE_TYPE(FakeCamera, fake_camera, GST_TYPE_DEVICE)
G_DEFINE_TYPE(FakeProvider, fake_provider, GST_TYPE_DEVICE_PROVIDER)

/* Like a real camera, it can be open only once. */
static GWeakRef open_camera;

static GstElement *create_element(GstDevice *device, const gchar *name) {
  g_autoptr(GObject) busy = g_weak_ref_get(&open_camera);
  if (busy) return NULL;
  g_autofree gchar *launch = g_strdup_printf("filesrc location=%s ! pngdec ! videoconvert ! videoscale ! imagefreeze is-live=true ! %s", g_getenv("FAKE_CAMERA"),
      GPOINTER_TO_INT(g_object_get_data(G_OBJECT(device), "mjpeg")) ? "video/x-raw,format=Y42B,colorimetry=1:4:0:0 ! jpegenc ! " MJPEG : RAW);
  g_autofree gchar *ended = g_strconcat(launch, " ! identity", NULL);
  GstElement *camera = gst_parse_bin_from_description(ended, TRUE, NULL);
  g_weak_ref_set(&open_camera, camera);
  return camera;
}

static GstDevice *camera(const char *name, const char *offered, gboolean mjpeg) {
  g_autoptr(GstCaps) caps = gst_caps_from_string(offered);
  GstDevice *device = g_object_new(fake_camera_get_type(), "display-name", name, "device-class", "Video/Source", "caps", caps, NULL);
  g_object_set_data(G_OBJECT(device), "mjpeg", GINT_TO_POINTER(mjpeg));
  return device;
}

static GList *probe(GstDeviceProvider *provider) {
  return g_list_append(g_list_append(NULL, camera("Raw camera", RAW, FALSE)), camera("MJPEG camera", RAW ";" MJPEG, TRUE));
}

static void fake_camera_init(FakeCamera *self) {}
static void fake_camera_class_init(FakeCameraClass *klass) { klass->parent.create_element = create_element; }
static void fake_provider_init(FakeProvider *self) {}

static void fake_provider_class_init(FakeProviderClass *klass) {
  klass->parent.probe = probe;
  gst_device_provider_class_set_static_metadata(&klass->parent, "Fake cameras", "Video/Source", "For tests", "The Webkeyer authors");
}

static gboolean plugin_init(GstPlugin *plugin) {
  return gst_device_provider_register(plugin, "fakecameraprovider", GST_RANK_PRIMARY, fake_provider_get_type());
}

#define PACKAGE "webkeyer"
GST_PLUGIN_DEFINE(GST_VERSION_MAJOR, GST_VERSION_MINOR, fakecamera, "Cameras for tests", plugin_init, "1", "MIT/X11", PACKAGE, PACKAGE)
