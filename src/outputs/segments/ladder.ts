import { Fault } from "../../base/fault.ts";
import type { Sample } from "../../gst/sample.ts";
import type { OutputOf } from "../../scene/output.ts";
import { same } from "../../scene/same.ts";
import { bufferSeconds } from "../encoding/broadcast.ts";
import { type Carrier, type Profile, profileOf } from "../encoding/profile.ts";
import type { Programme } from "../programme.ts";
import { audioTrack, videoTrack } from "./cmaf.ts";
import { VIDEO_TIMESCALE } from "./fragmenter.ts";
import { streamName } from "./playlist.ts";
import type { Rendition } from "./rendition.ts";

type Hls = OutputOf<"hls">;

/** What MPEG-TS adds, which is more than MP4 does: a share of each packet, and bits for each frame of either track. */
const PACKET_SHARE = 188 / 184;
const FRAME_BITS = 8 * 188;
const AAC_FRAMES_A_SECOND = 48_000 / 1024;

/** An output's settings for each of its renditions. Refuses a ladder that players could not switch through. */
export function rungsOf(output: Hls, carrier: Carrier, programme: Programme): Hls[] {
  if (!output.renditions) return [output];
  const { width: _width, height: _height, ...unsized } = output.video ?? {};
  const profiles: Profile[] = [];
  return output.renditions.map((rendition, index) => {
    const field = `renditions.${index}`;
    const rung = {
      ...output,
      video: { ...(rendition.width || rendition.height ? unsized : output.video), ...rendition },
    };
    try {
      profiles.push(profileOf(rung, carrier, programme));
    } catch (error) {
      const { kind, message, field: within = "" } = Fault.from(error);
      throw new Fault(kind, message, within.replace(/^video/, field));
    }
    const twin = profiles.findIndex((profile) => same(profile, profiles[index]));
    if (twin < index)
      throw new Fault("invalid", `rendition ${index} comes to the same settings as rendition ${twin}`, field);
    if (profiles[index]?.video.interlaced !== profiles[0]?.video.interlaced) {
      throw new Fault("invalid", "renditions switch on one frame, so all or none must be interlaced", field);
    }
    return rung;
  });
}

function codecsOf({ encoder: { fan, profile } }: Rendition): string {
  const picture = fan.element.get<Sample>("last-picture");
  const config = Buffer.from(String(picture.caps?.fields.codec_data), "hex");
  picture.release();
  return `${videoTrack(profile.video, VIDEO_TIMESCALE, config).codecs},${audioTrack(0).codecs}`;
}

/** The multivariant playlist. Each encoder must have given a picture by now. */
export function ladderOf(renditions: Rendition[]): string {
  const variants = renditions.flatMap((rendition, index) => {
    const { attempt, encoder, segmenter } = rendition;
    const { video, audio } = encoder.profile;
    const bandwidth = (share: number): number =>
      Math.ceil(
        1000 * (share * (video.bitrate ?? 0) + audio.bitrate) * PACKET_SHARE +
          (attempt.fps + AAC_FRAMES_A_SECOND) * FRAME_BITS,
      );
    const attributes = [
      // One segment may spend all that the encoder has saved up.
      `BANDWIDTH=${bandwidth(1 + bufferSeconds(video) / segmenter.span)}`,
      `AVERAGE-BANDWIDTH=${bandwidth(1)}`,
      `CODECS="${codecsOf(rendition)}"`,
      `RESOLUTION=${video.width}x${video.height}`,
      `FRAME-RATE=${attempt.fps.toFixed(3)}`,
    ];
    return [`#EXT-X-STREAM-INF:${attributes.join()}`, `${streamName(index)}.m3u8`];
  });
  return `${["#EXTM3U", "#EXT-X-INDEPENDENT-SEGMENTS", ...variants].join("\n")}\n`;
}
