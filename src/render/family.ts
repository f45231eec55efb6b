import { readdirSync, readFileSync } from "node:fs";

/** A file of each of a process's threads. A thread or a process that has ended meanwhile gives nothing. */
export function readThreads(pid: number, file: string): string[] {
  const quietly = <T>(read: () => T[]): T[] => {
    try {
      return read();
    } catch {
      return [];
    }
  };
  return quietly(() => readdirSync(`/proc/${pid}/task`)).flatMap((thread) =>
    quietly(() => [readFileSync(`/proc/${pid}/task/${thread}/${file}`, "latin1")]),
  );
}

/** Every process under this one. */
export function descendantsOf(pid: number): number[] {
  const children = readThreads(pid, "children").join(" ").split(" ").filter(Boolean).map(Number);
  return children.flatMap((child) => [child, ...descendantsOf(child)]);
}
