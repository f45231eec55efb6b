import { type SpawnOptions, spawn } from "node:child_process";

/**
 * Starts a program that must keep time. Linux shares the processors out by session, so in one of its own it does not
 * queue behind the tests' other work. It is killed if this process ends first.
 */
export function spawnApart(program: string, args: string[], options: SpawnOptions = {}) {
  return spawn("/usr/bin/setpriv", ["--pdeathsig", "KILL", program, ...args], { ...options, detached: true });
}
