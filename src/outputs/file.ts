import { deferred } from "../base/deferred.ts";
import type { OutputOf } from "../scene/output.ts";
import type { Attempt } from "./attempt.ts";
import type { Branch } from "./branch.ts";
import { CONTAINERS, type Container, type Writer } from "./files/containers.ts";
import { writeFault } from "./files/disk.ts";
import { FileSeries, type OpenFile } from "./files/file-series.ts";
import { formatOf } from "./files/formats.ts";

/** Room in `maxBytes` for headers and indexes, and for the header of each packet of a transport stream. */
const HEADER_BYTES = 3000;
const PAYLOAD_SHARE = 0.97;
/** Sound is cut between packets, so it can outlast the picture by one of them. */
const SOUND_OVERHANG = 1024 / 48_000;

interface Part {
  branch: Branch;
  write: Writer;
}

function limitsOf(
  { maxDuration, maxBytes }: OutputOf<"file">,
  container: Container,
  fps: number,
): Partial<Branch["settings"]> {
  const frames = maxDuration && Math.max(1, Math.floor((maxDuration - SOUND_OVERHANG) * fps + 1e-6));
  return {
    span: frames && frames / fps,
    budget: maxBytes && Math.floor((maxBytes - HEADER_BYTES) * PAYLOAD_SHARE),
    overhead: maxBytes && container.overhead,
  };
}

async function writePart({ branch, write }: Part, file: OpenFile, series: FileSeries, attempt: Attempt): Promise<void> {
  try {
    await series.keep(file);
    await write(file.handle);
  } finally {
    const duration = branch.disposed ? 0 : branch.tap.duration;
    await attempt.discard(branch);
    await series.close(file, duration);
  }
}

/**
 * Each part is a pipeline of its own, so it plays alone. The next always stands ready, and the taps hand over on one
 * keyframe, so no frame is lost or repeated.
 */
async function record(output: OutputOf<"file">, attempt: Attempt): Promise<void> {
  const container = formatOf(output.path, CONTAINERS);
  const series = await FileSeries.open(output, attempt);
  const { profile } = await attempt.encode(output, container);
  const prepare = (): Part => {
    const branch = attempt.branch(limitsOf(output, container, attempt.fps));
    return { branch, write: container.prepare(branch, profile, attempt.programme) };
  };

  let part = prepare();
  if (attempt.programme.stepped) {
    const file = await series.create(0);
    attempt.attach(part.branch);
    return writePart(part, file, series, attempt);
  }

  attempt.attach(part.branch);
  let rolled = deferred();
  try {
    for (let going = await part.branch.started; going; ) {
      const { tap } = part.branch;
      const next = attempt.closing.aborted ? undefined : prepare();
      if (next) tap.handOverTo(next.branch.tap);
      const file = await series.create(attempt.runningTimeOf(part.branch));
      rolled.resolve();
      rolled = deferred();
      attempt.split = () => {
        if (!part.branch.disposed) part.branch.tap.cut();
        return rolled.promise;
      };
      attempt.around.live();
      await writePart(part, file, series, attempt);
      if (!next?.branch.tap.bytes) return;
      part = next;
      going = true;
    }
  } finally {
    rolled.resolve();
  }
}

export function runFile(output: OutputOf<"file">, attempt: Attempt): Promise<void> {
  return record(output, attempt).catch((error) => Promise.reject(writeFault(error, output.path)));
}
