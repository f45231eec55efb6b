const list = (names: string): string[] => names.trim().split(/\s+/);

const PIPED_STILLS = list(`bmp cri dds dpx exr gem gif hdr j2k jpeg jpegls jpegxl pam pbm pcx pfm pgm pgmyuv pgx phm
  photocd pictor png ppm psd qdraw qoi sgi sunrast tiff vbn webp xbm xpm xwd`);

export const STILL_FORMATS: string[] = [...PIPED_STILLS.map((name) => `${name}_pipe`), "ico", "fits", "alias_pix"];

/**
 * The demuxers that ffmpeg may use. Each reads only the one file that it is given. Those that open what a file names
 * (`concat`, `hls`, `dash`, `imf`, `sdp`, `image2` and the like) must never be listed, and `mov` follows no reference
 * unless it is told to.
 */
export const SAFE_FORMATS: string[] = [
  ...STILL_FORMATS,
  ...list(`apng asf avi bink cine dhav dv flic flv gif gxf ifv ivf live_flv lxf matroska mov mpeg mpegts mpjpeg mxf mxg
    nsv nut nuv ogg r3d rm roq smk swf wtv yuv4mpegpipe
    av1 avs2 avs3 cavsvideo dirac dnxhd evc h261 h263 h264 hevc m4v mjpeg mpegvideo obu vc1 vvc
    aac ac3 aiff amr ape au caf dsf dss dts dtshd eac3 flac iff ircam loas mlp mmf mp3 mpc mpc8 nistsphere oma qcp s337m
    shn sox spdif tak truehd tta voc vqf w64 wav wv xwma`),
];
