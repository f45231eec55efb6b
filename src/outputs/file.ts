import { Fault } from "../base/fault.ts";
import type { Element } from "../gst/element.ts";
import type { TapSettings } from "../gst/fan.ts";
import type { OutputOf } from "../scene/output.ts";
import type { Attempt } from "./attempt.ts";
import { CONTAINERS, type Container } from "./files/containers.ts";
import { writeFault } from "./files/disk.ts";
import { FileSeries } from "./files/file-series.ts";
import { formatOf } from "./files/formats.ts";
import { Recording } from "./files/recording.ts";
import { carryCues, timingFor } from "./splices/carry.ts";

/** Room in `maxBytes` for headers and indexes, and for the header of each packet of a transport stream. */
const HEADER_BYTES = 3000;
const PAYLOAD_SHARE = 0.97;
/** Sound is cut between packets, so it can outlast the picture by one of them. */
const SOUND_OVERHANG = 1024 / 48_000;

function limitsOf(
  { maxDuration, maxBytes }: OutputOf<"file">,
  container: Container,
  fps: number,
  bFrames: number,
): Partial<TapSettings> {
  // With B-frames, an MP4's sound also begins up to two frames before its picture.
  const frames =
    maxDuration && Math.max(1, Math.floor((maxDuration - SOUND_OVERHANG) * fps + 1e-6) - Math.min(bFrames, 2));
  return {
    span: frames && frames / fps,
    budget: maxBytes && Math.floor((maxBytes - HEADER_BYTES) * PAYLOAD_SHARE),
    overhead: maxBytes && container.overhead,
  };
}

export async function runFile(output: OutputOf<"file">, attempt: Attempt): Promise<void> {
  try {
    const container = formatOf(output.path, CONTAINERS);
    if (output.scte35 && container !== CONTAINERS[".ts"]) {
      throw new Fault("invalid", `${container.name} cannot carry SCTE-35: record to a .ts file`, "scte35");
    }
    const series = await FileSeries.open(output, attempt);
    const { profile } = await attempt.encode(output, container);
    const recording = new Recording(attempt, series, () => {
      const branch = attempt.branch({
        ...limitsOf(output, container, attempt.fps, profile.video.bFrames),
        ...timingFor(output),
      });
      const onMuxer = output.scte35 ? (muxer: Element): void => carryCues(muxer, branch, attempt) : undefined;
      return { branch, write: container.prepare(branch, profile, attempt.programme, onMuxer) };
    });
    await (attempt.programme.stepped ? recording.writeWhole() : recording.writeParts());
  } catch (error) {
    throw writeFault(error, output.path);
  }
}
