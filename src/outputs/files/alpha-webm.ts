import type { FileHandle } from "node:fs/promises";
import type { StreamTargetChunk } from "mediabunny";
import { splitAlpha } from "../../gst/output-hooks.ts";
import { framesPerSecond } from "../../scene/frame-rate.ts";
import type { Branch } from "../branch.ts";
import { SAMPLE_RATE } from "../encoding/encoder.ts";
import type { Profile } from "../encoding/profile.ts";
import { PacketStream } from "../packets.ts";
import type { Programme } from "../programme.ts";

const BT709 = { primaries: "bt709", transfer: "bt709", matrix: "bt709", fullRange: false } as const;
/** Stereo at 48 kHz, after the 312 samples by which libopus is late (RFC 7845, 5.1). */
const OPUS_HEAD = Buffer.from("OpusHead\x01\x02\x38\x01\x80\xbb\0\0\0\0\0", "latin1");

async function writeAt(file: FileHandle, { data, position }: StreamTargetChunk): Promise<void> {
  for (let done = 0; done < data.length; ) {
    done += (await file.write(data, done, data.length - done, position + done)).bytesWritten;
  }
}

/** webmmux (to 1.26) cannot write the block additions that hold alpha, so this muxer is a library's. */
export function alphaWebmWriter(
  branch: Branch,
  { video }: Profile,
  { rate }: Programme,
): (file: FileHandle) => Promise<void> {
  const [frames, sound] = [new PacketStream(branch, "video"), new PacketStream(branch, "audio")];
  const codec = video.codec === "vp8" ? "vp8" : "vp9";
  const size = { codedWidth: video.width, codedHeight: video.height };
  const colorSpace = codec === "vp8" ? ({ ...BT709, matrix: "smpte170m" } as const) : BT709;
  const pictureConfig = { codec: codec === "vp8" ? codec : "vp09.00.51.08", ...size, colorSpace };
  const soundConfig = { codec: "opus", numberOfChannels: 2, sampleRate: SAMPLE_RATE, description: OPUS_HEAD };

  return async (file) => {
    // It costs 20 MB, which other channels need not pay.
    const media = await import("mediabunny");
    const target = new media.StreamTarget(new WritableStream({ write: (chunk) => writeAt(file, chunk) }));
    const muxer = new media.Output({ format: new media.WebMOutputFormat(), target });
    const [videoTrack, audioTrack] = [
      new media.EncodedVideoPacketSource(codec),
      new media.EncodedAudioPacketSource("opus"),
    ];
    muxer.addVideoTrack(videoTrack, { frameRate: framesPerSecond(rate) });
    muxer.addAudioTrack(audioTrack);
    await muxer.start();
    await branch.pipeline.play();

    const copyFrames = async (): Promise<void> => {
      for await (const { bytes, time, duration, isKeyframe } of frames) {
        const { color, alpha } = splitAlpha(bytes);
        const packet = new media.EncodedPacket(color, isKeyframe ? "key" : "delta", time, duration).clone({
          sideData: { alpha },
        });
        await videoTrack.add(packet, { decoderConfig: pictureConfig });
      }
    };
    const copySound = async (): Promise<void> => {
      for await (const { bytes, time, duration } of sound) {
        await audioTrack.add(new media.EncodedPacket(bytes, "key", time, duration), { decoderConfig: soundConfig });
      }
    };
    await Promise.all([copyFrames(), copySound(), branch.pipeline.ended]);
    await muxer.finalize();
  };
}
