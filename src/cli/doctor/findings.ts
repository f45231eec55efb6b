import { messageOf } from "../../base/fault.ts";

/** Prints one line for each thing checked. A warning is a limit to know of; a failure needs mending. */
export class Findings {
  failures = 0;

  note(level: "ok" | "warn" | "FAIL", subject: string, text: string): void {
    if (level === "FAIL") this.failures++;
    console.log(`${level.padEnd(5)} ${subject.padEnd(16)} ${text}`);
  }

  /** `trial` gives what it found, or throws what is wrong. */
  async check(subject: string, trial: () => Promise<string>): Promise<void> {
    try {
      this.note("ok", subject, await trial());
    } catch (error) {
      this.note("FAIL", subject, messageOf(error));
    }
  }
}
