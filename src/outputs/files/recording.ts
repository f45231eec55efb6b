import { fstatSync } from "node:fs";
import { type Deferred, deferred } from "../../base/deferred.ts";
import { Fault } from "../../base/fault.ts";
import type { Attempt } from "../attempt.ts";
import type { Branch } from "../branch.ts";
import type { Writer } from "./containers.ts";
import type { FileSeries, OpenFile } from "./file-series.ts";

/** Parts that stand ready, so that a late event loop cannot make one run over. */
const SPARE_PARTS = 2;
/** Bounds the memory that a stalled disk can take. */
const MOST_PARTS = 8;

interface Part {
  branch: Branch;
  write: Writer;
  /** Resolves once its file has content, or never will. */
  begun: Deferred<void>;
}

function hasStarted({ branch }: Part): boolean {
  return branch.tap.bytes > 0;
}

/**
 * Each part is a pipeline of its own, so it plays alone. Its tap hands over to the next part's on one keyframe, so no
 * frame is lost or repeated.
 */
export class Recording {
  /** The part being written, those waiting for it, and the spares. */
  private readonly parts: Part[] = [];

  constructor(
    private readonly attempt: Attempt,
    private readonly series: FileSeries,
    private readonly preparePart: () => Omit<Part, "begun">,
  ) {}

  /** Off the clock there is one file, and it is opened before any frame is made. */
  async writeWhole(): Promise<void> {
    const part = this.addPart();
    const file = await this.series.create(0);
    this.attempt.attach(part.branch);
    await this.write(part, file);
  }

  async writeParts(): Promise<void> {
    const { attempt, series, parts } = this;
    const { branch } = this.addPart();
    this.addSpares();
    attempt.split = () => this.split();
    attempt.attach(branch);
    try {
      await branch.started;
      for (let part = parts[0]; part && hasStarted(part); part = parts[0]) {
        this.addSpares();
        await this.write(part, await series.create(attempt.runningTimeOf(part.branch)));
      }
    } finally {
      for (const { begun } of parts.splice(0)) begun.resolve();
    }
  }

  private async split(): Promise<void> {
    const spare = this.parts.findIndex((part) => !hasStarted(part));
    const [current, next] = [this.parts[spare - 1], this.parts[spare]];
    if (!current || !next) throw new Fault("conflict", "no part is being written just now");
    current.branch.tap.cut();
    await next.begun.promise;
  }

  private addPart(): Part {
    const part = { ...this.preparePart(), begun: deferred() };
    this.parts.at(-1)?.branch.tap.handOverTo(part.branch.tap);
    this.parts.push(part);
    return part;
  }

  private readonly addSpares = (): void => {
    const { attempt, parts } = this;
    const wanted = Math.min(MOST_PARTS, Math.max(1, parts.filter(hasStarted).length) + SPARE_PARTS);
    while (parts.length > 0 && parts.length < wanted && !attempt.closing.aborted) {
      // Any failure comes up again when the part is written.
      this.addPart()
        .branch.started.then((started) => started && this.addSpares())
        .catch(() => {});
    }
  };

  private async write(part: Part, file: OpenFile): Promise<void> {
    const { branch, write, begun } = part;
    const announce = async (): Promise<void> => {
      if (!(await branch.until(() => fstatSync(file.handle.fd).size > 0, { every: 0.02 }))) return;
      await this.series.keep(file);
      begun.resolve();
      this.attempt.around.live();
    };
    try {
      await Promise.all([write(file.handle), announce()]);
    } finally {
      const duration = Math.round(branch.tap.duration * 1e6) / 1e6;
      this.parts.shift();
      begun.resolve();
      await this.attempt.discard(branch);
      await this.series.close(file, duration);
    }
  }
}
