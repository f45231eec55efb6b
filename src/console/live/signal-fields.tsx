import type { VNode } from "preact";
import type { Output } from "../../scene/output.ts";
import { CheckField, NumberField, SelectField } from "../form/fields.tsx";
import { Row } from "../form/form.tsx";

const PICTURES = ["composite", "fill", "key", "side-by-side"];
const CODECS = [undefined, "h264", "h265", "vp8", "vp9", "prores"];
const PRESETS = [undefined, "auto", "ultrafast", "superfast", "veryfast", "faster", "fast", "medium", "slow"];

function Encoding({ type }: { type: Output["type"] }): VNode {
  const isTransportStream = type === "srt" || type === "udp";
  return (
    <>
      <Row>
        <NumberField path="video.bitrate" label="Video, kbit/s" placeholder="auto" />
        <SelectField path="video.rateControl" label="Rate control" choices={["vbr", "cbr"]} usual="vbr" />
        <NumberField path="audio.bitrate" label="Audio, kbit/s" placeholder="auto" />
        <NumberField path="video.keyframeInterval" label="Keyframe every, s" placeholder="auto" />
      </Row>
      <Row>
        <SelectField path="video.codec" label="Codec" choices={CODECS} />
        <SelectField path="video.preset" label="Preset" choices={PRESETS} />
        <NumberField path="video.width" label="Width" placeholder="as the channel" />
        <NumberField path="video.height" label="Height" placeholder="as the channel" />
      </Row>
      <Row>
        <SelectField path="video.bFrames" label="B-frames" choices={[undefined, 0, 1, 2, 3]} />
        {isTransportStream && <NumberField path="muxRate" label="Mux rate, kbit/s" placeholder="no padding" />}
        <CheckField path="video.interlaced" label="Interlaced" optional />
        {type !== "rtmp" && type !== "dash" && <CheckField path="scte35" label="SCTE-35 cues" optional />}
      </Row>
    </>
  );
}

/** What an output sends, wherever that goes. */
export function SignalFields({ type }: { type: Output["type"] }): VNode {
  const hasSound = type !== "images" && type !== "display";
  return (
    <>
      <Row>
        <SelectField path="picture" label="Picture" choices={PICTURES} usual="composite" />
        {hasSound && <NumberField path="audio.loudness" label="Loudness target, LUFS" placeholder="as it is mixed" />}
      </Row>
      {hasSound && type !== "ndi" && <Encoding type={type} />}
    </>
  );
}
