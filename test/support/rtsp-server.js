// Serves a clip's H.264 and AAC at rtsp://127.0.0.1:PORT/live. Usage: node rtsp-server.js PORT CLIP.mp4
import koffi from "koffi";

const [port, clip] = process.argv.slice(2);
const library = koffi.load("libgstrtspserver-1.0.so.0");
const call = (prototype, ...args) => library.func(prototype)(...args);

call("void gst_init(void *, void *)", null, null);
const server = call("void *gst_rtsp_server_new()");
call("void gst_rtsp_server_set_address(void *, const char *)", server, "127.0.0.1");
call("void gst_rtsp_server_set_service(void *, const char *)", server, port);

const factory = call("void *gst_rtsp_media_factory_new()");
const launch = `( filesrc location="${clip}" ! qtdemux name=clip
  clip.video_0 ! queue ! h264parse ! rtph264pay name=pay0 pt=96 config-interval=-1
  clip.audio_0 ! queue ! aacparse ! rtpmp4gpay name=pay1 pt=97 )`;
call("void gst_rtsp_media_factory_set_launch(void *, const char *)", factory, launch);
const mounts = call("void *gst_rtsp_server_get_mount_points(void *)", server);
call("void gst_rtsp_mount_points_add_factory(void *, const char *, void *)", mounts, "/live", factory);

if (!call("uint gst_rtsp_server_attach(void *, void *)", server, null)) throw new Error(`cannot listen on ${port}`);
call("void g_main_loop_run(void *)", call("void *g_main_loop_new(void *, int)", null, 0));
