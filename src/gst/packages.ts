const BY_PACKAGE: Record<string, string> = {
  "libgstreamer1.0-0": "capsfilter fakesink fdsink filesrc queue tee typefind",
  "gstreamer1.0-plugins-base":
    "appsink appsrc audioconvert audiomixer audioresample audiotestsrc decodebin decodebin3 opusdec opusenc " +
    "uridecodebin uridecodebin3 videoconvert videoconvertscale videotestsrc",
  "gstreamer1.0-plugins-good":
    "aacparse capssetter dashdemux2 deinterlace flvmux hlsdemux2 jpegenc level matroskademux matroskamux mp4mux pngenc " +
    "flvdemux qtdemux qtmux rtpbin rtph264depay rtpopusdepay rtpvp8depay rtpvp9depay rtspsrc " +
    "souphttpsrc udpsink udpsrc v4l2src videocrop videoflip vp8dec vp8enc vp9dec vp9enc webmmux",
  "gstreamer1.0-plugins-bad":
    "h264parse h265parse kmssink mpegtsmux rtmp2sink rtmp2src srtsink srtsrc tsdemux waylandsink x265enc",
  "gstreamer1.0-plugins-ugly": "x264enc",
  "gstreamer1.0-libav": "avdec_aac avdec_h264 avenc_aac avenc_prores_ks",
  "gstreamer1.0-wpe": "wpesrc wpevideosrc",
  "gstreamer1.0-gl": "glcolorconvert gldownload glshader glupload glvideomixerelement",
  "gstreamer1.0-x": "ximagesink",
  "gstreamer1.0-alsa": "alsasink",
  "gstreamer1.0-pulseaudio": "pulsesink pulsesrc",
};

/** The Debian package of each stock element that Webkeyer uses. `doctor` checks them all. */
export const PACKAGE_OF_ELEMENT: ReadonlyMap<string, string> = new Map(
  Object.entries(BY_PACKAGE).flatMap(([name, elements]) =>
    elements.split(" ").map((element) => [element, name] as const),
  ),
);

export function describeMissingElement(factory: string): string {
  const name = PACKAGE_OF_ELEMENT.get(factory);
  return `the GStreamer element ${factory} is missing${name ? `: install the package ${name}` : ""}`;
}
