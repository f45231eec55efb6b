import { destination } from "pino";
import { withDeadline } from "../base/time.ts";

const MOST_UNWRITTEN_BYTES = 1024 * 1024;
const FLUSH_SECONDS = 0.25;

export interface LogStream {
  write(text: string): void;
  /** Resolves when all is written, or soon if it cannot be. */
  flushed(): Promise<void>;
}

/** Standard error. When it is slow, full or closed it loses lines, and never holds up the service or its exit. */
export function openLogStream(): LogStream {
  const stream = destination({ dest: 2, sync: false, maxLength: MOST_UNWRITTEN_BYTES }).on("error", () => {});
  // pino calls this at exit, and sonic-boom 4 would try a write that fails again for ever.
  stream.flushSync = () => {};
  let written = true;
  stream.on("drain", () => {
    written = true;
  });
  return {
    write(text) {
      written = false;
      stream.write(text);
    },
    async flushed() {
      if (!written) await withDeadline(new Promise((done) => stream.once("drain", done)), FLUSH_SECONDS, () => {});
    },
  };
}
