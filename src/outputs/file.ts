import { fstatSync } from "node:fs";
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

/**
 * Each part is a pipeline of its own, so it plays alone. The next always stands ready, and the taps hand over on one
 * keyframe, so no frame is lost or repeated.
 */
class Recording {
  private nextPartWritten = deferred();

  constructor(
    private readonly attempt: Attempt,
    private readonly series: FileSeries,
    private readonly preparePart: () => Part,
  ) {}

  /** Off the clock there is one file, and it is opened before any frame is made. */
  async writeWhole(): Promise<void> {
    const part = this.preparePart();
    const file = await this.series.create(0);
    this.attempt.attach(part.branch);
    await this.write(part, file);
  }

  async writeParts(): Promise<void> {
    const { attempt, series } = this;
    let part: Part | undefined = this.preparePart();
    attempt.attach(part.branch);
    if (!(await part.branch.started)) return;
    try {
      // A tap that has nothing was never handed over to: the recording has ended.
      while (part?.branch.tap.bytes) {
        const next: Part | undefined = attempt.closing.aborted ? undefined : this.preparePart();
        if (next) part.branch.tap.handOverTo(next.branch.tap);
        await this.write(part, await series.create(attempt.runningTimeOf(part.branch)));
        part = next;
      }
    } finally {
      this.nextPartWritten.resolve();
    }
  }

  private async write({ branch, write }: Part, file: OpenFile): Promise<void> {
    try {
      await Promise.all([write(file.handle), this.announceWhenWritten(branch, file)]);
    } finally {
      const duration = branch.tap.duration;
      await this.attempt.discard(branch);
      await this.series.close(file, Math.round(duration * 1e6) / 1e6);
    }
  }

  private async announceWhenWritten(branch: Branch, file: OpenFile): Promise<void> {
    if (!(await branch.until(() => fstatSync(file.handle.fd).size > 0, { every: 0.02 }))) return;
    await this.series.keep(file);
    this.nextPartWritten.resolve();
    this.nextPartWritten = deferred();
    this.attempt.split = () => {
      if (!branch.disposed) branch.tap.cut();
      return this.nextPartWritten.promise;
    };
    this.attempt.around.live();
  }
}

export async function runFile(output: OutputOf<"file">, attempt: Attempt): Promise<void> {
  try {
    const container = formatOf(output.path, CONTAINERS);
    const series = await FileSeries.open(output, attempt);
    const { profile } = await attempt.encode(output, container);
    const recording = new Recording(attempt, series, () => {
      const branch = attempt.branch(limitsOf(output, container, attempt.fps));
      return { branch, write: container.prepare(branch, profile, attempt.programme) };
    });
    await (attempt.programme.stepped ? recording.writeWhole() : recording.writeParts());
  } catch (error) {
    throw writeFault(error, output.path);
  }
}
