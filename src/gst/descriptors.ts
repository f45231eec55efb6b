import { writeFileSync } from "node:fs";
import { Fault } from "../base/fault.ts";
import { core } from "./library.ts";

const pipe = core("int pipe2(void *, int)");
const control = core("int fcntl(int, int, int)");
const createInMemory = core("int memfd_create(const char *, uint)");

const O_CLOEXEC = 0o2000000;
const MFD_CLOEXEC = 1;
const F_SETPIPE_SZ = 1031;
const tooManyFiles = (): Fault => new Fault("unavailable", "too many files are open");

/** A real pipe, which Node cannot make: its own are sockets that only its event loop may read. */
export function makePipe(): { reader: number; writer: number } {
  const ends = new Int32Array(2);
  if (pipe(ends, O_CLOEXEC) !== 0) throw tooManyFiles();
  const [reader = -1, writer = -1] = ends;
  // With the usual 64 KB, writer and reader would take fifty turns for each HD picture.
  control(writer, F_SETPIPE_SZ, 1 << 20);
  return { reader, writer };
}

/** The descriptor of a file with no name, for what can read only files. */
export function fileInMemory(content: Uint8Array | string): number {
  const descriptor: number = createInMemory("webkeyer", MFD_CLOEXEC);
  if (descriptor < 0) throw tooManyFiles();
  writeFileSync(descriptor, content);
  return descriptor;
}
