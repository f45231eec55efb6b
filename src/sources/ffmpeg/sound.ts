import { spellingsOf } from "../../gst/tracks.ts";
import type { Stream } from "./inspect.ts";

/** Sound that begins late or has gaps is padded, so that a sample's number is its time. */
const IN_TIME = "aresample=48000:async=1:min_hard_comp=0.03:first_pts=0";

export function indexOfSound(sounds: Stream[], track: number | string): number {
  if (typeof track === "number") return track < sounds.length ? track : -1;
  const spellings = spellingsOf(track);
  return sounds.findIndex(({ tags }) => {
    const language = tags?.language?.toLowerCase() ?? "";
    return spellings.includes(language) || spellings.includes(language.replace(/-.*/, ""));
  });
}

/** Broadcast files have a track of PCM for each channel, and a stereo programme on two that follow one another. */
function areSides(left: Stream, right: Stream | undefined): right is Stream {
  const isChannel = ({ channels, codec_name }: Stream): boolean => channels === 1 && /^pcm_/.test(codec_name ?? "");
  return right !== undefined && isChannel(left) && isChannel(right) && left.tags?.language === right.tags?.language;
}

/** The filter graph that makes 48 kHz stereo of a sound track, by the same rules as `native/channel/downmix.c`. */
export function soundGraph(stream: Stream, next: Stream | undefined): string {
  const { index, channels = 0, channel_layout = "unknown" } = stream;
  if (areSides(stream, next))
    return `[0:${index}]${IN_TIME}[left];[0:${next.index}]${IN_TIME}[right];[left][right]join=map=0.0-FL|1.0-FR`;
  if (channels > 2 && !/^unknown|channels$/.test(channel_layout))
    return `[0:${index}]${IN_TIME}:rematrix_maxval=1,aformat=channel_layouts=stereo`;
  return `[0:${index}]pan=stereo|c0=c0|c1=c${Math.min(1, channels - 1)},${IN_TIME}`;
}
