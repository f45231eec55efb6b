import { monotonicNow } from "../../base/time.ts";

const WIDTH = 30;

/** A bar on standard error. In a terminal it is redrawn in place; in a log it takes a line for each tenth. */
export class ProgressBar {
  private readonly began = monotonicNow();
  private lastStep = -1;

  /** `total` may be an estimate, or unknown. */
  constructor(private readonly total: number | undefined) {}

  update(done: number): void {
    const share = this.total ? Math.min(done / this.total, 0.99) : 0;
    const step = Math.floor(process.stderr.isTTY ? monotonicNow() * 10 : share * 10);
    if (step !== this.lastStep) this.draw(done, this.total, share);
    this.lastStep = step;
  }

  finish(done: number): void {
    this.draw(done, done, 1);
    this.leave();
  }

  /** Ends the line, so that what is printed next starts its own. */
  leave(): void {
    if (process.stderr.isTTY && this.lastStep >= 0) process.stderr.write("\n");
    this.lastStep = -1;
  }

  private draw(done: number, total: number | undefined, share: number): void {
    const bar = "#".repeat(Math.floor(share * WIDTH)).padEnd(WIDTH, "-");
    const rate = done / (monotonicNow() - this.began);
    const left = total && done > 1 && share < 1 ? `, ${Math.ceil(Math.max(0, total - done) / rate)} s left` : "";
    const line = `[${bar}] ${String(Math.floor(share * 100)).padStart(3)}%  ${done}/${total ?? "?"} frames${left}`;
    process.stderr.write(process.stderr.isTTY ? `\r${line}\x1b[K` : `${line}\n`);
  }
}
