import { judgeGl, probeGl } from "../gl/mixer-choice.ts";
import { hasElement } from "../gst/element.ts";
import { gstreamerVersion } from "../gst/init.ts";
import { PACKAGE_OF_ELEMENT } from "../gst/packages.ts";
import { listVideoDecoders } from "../gst/registry.ts";
import { describeEncoders } from "../outputs/encoding/hardware.ts";
import type { MediaFacts } from "../scene/system.ts";
import { describeNdi } from "../sources/ndi/senders.ts";

const USUAL_DECODERS = /^(avdec_(h264|h265|mpeg2video|prores)|vp[89]dec|av1dec|dav1ddec|jpegdec)$/;

function describeDecoders(): MediaFacts["decoders"] {
  const all = listVideoDecoders();
  const names = (wanted: (decoder: (typeof all)[number]) => boolean): string[] =>
    all
      .filter(wanted)
      .map(({ name }) => name)
      .sort();
  const hardware = names(({ hardware, rank }) => hardware && rank > 0);
  const unranked = names(({ hardware, rank }) => hardware && rank === 0);
  const reasons = [
    hardware.length > 0 ? "hardware decoders are used for what they support" : "GStreamer offers no hardware decoder",
    ...(unranked.length > 0 ? [`${unranked.join(", ")} would be, given a rank in GST_PLUGIN_FEATURE_RANK`] : []),
  ];
  return { hardware, software: names(({ name }) => USUAL_DECODERS.test(name)), reason: reasons.join("; ") };
}

/** What GStreamer can do on this machine, and the reason for each choice. */
export async function describeMedia(): Promise<MediaFacts> {
  const gl = await probeGl();
  const { mixer, reason } = judgeGl(gl);
  return {
    gstreamer: gstreamerVersion(),
    missingElements: Object.fromEntries([...PACKAGE_OF_ELEMENT].filter(([element]) => !hasElement(element))),
    gl,
    mixer: { auto: mixer, reason },
    decoders: describeDecoders(),
    encoders: await describeEncoders(),
    ndi: describeNdi(),
  };
}
