import type { Output, OutputOf } from "../scene/output.ts";
import type { Attempt } from "./attempt.ts";
import { runDash } from "./dash.ts";
import { runDisplay } from "./display.ts";
import { runFile } from "./file.ts";
import { runHls } from "./hls.ts";
import { runImages } from "./images.ts";
import { runNdi } from "./ndi.ts";
import { runRtmp } from "./rtmp.ts";
import { runSrt } from "./srt.ts";
import { runUdp } from "./udp.ts";
import { runWhip } from "./webrtc/whip.ts";

/** Resolves when the output's stream has ended, and rejects when it fails: with an `invalid` fault, for good. */
type Kind<Settings> = (output: Settings, attempt: Attempt) => Promise<void>;

const KINDS: { [Type in Output["type"]]: Kind<OutputOf<Type>> } = {
  dash: runDash,
  display: runDisplay,
  file: runFile,
  hls: runHls,
  images: runImages,
  ndi: runNdi,
  rtmp: runRtmp,
  srt: runSrt,
  udp: runUdp,
  whip: runWhip,
};

export function runOutput(output: Output, attempt: Attempt): Promise<void> {
  return (KINDS[output.type] as Kind<Output>)(output, attempt);
}
