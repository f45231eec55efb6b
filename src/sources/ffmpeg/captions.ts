import type { Stream } from "./inspect.ts";

/** ffprobe does not say whether a track has captions, and they may begin at any time. */
export function mayHaveCaptions({ codec_name = "", side_data_list }: Stream): boolean {
  // A phone's video has none, and ffmpeg would turn each whole picture a second time.
  return ["h264", "hevc", "mpeg2video"].includes(codec_name) && !side_data_list?.some(({ rotation }) => rotation);
}

/** A second output, on descriptor 3, that has a track's captions. `native/channel/caption-pipe.c` reads it. */
export function captionOutput({ index }: Stream): string[] {
  // What comes before time 0 is only the run-up to a seek.
  const speck = "select='gte(t,-0.004)',crop=2:2:0:0,format=yuv420p";
  const coding = "-c:v libx264 -preset ultrafast -tune zerolatency -a53cc 1 -threads 1 -enc_time_base 1/1000";
  const muxing = "-map_metadata -1 -flvflags no_duration_filesize+no_metadata -flush_packets 1 -f flv pipe:3";
  return ["-map", `0:${index}`, "-filter_threads", "1", "-vf", speck, ...`${coding} ${muxing}`.split(" ")];
}
