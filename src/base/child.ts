import { type ChildProcess, spawn } from "node:child_process";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { type Deferred, deferred } from "./deferred.ts";
import { Fault } from "./fault.ts";
import { distFolder } from "./paths.ts";
import type { Calls, Reply, Request } from "./rpc.ts";

/**
 * The child leads its own process group, beside a shell that waits on a pipe from the parent. However the parent
 * ends, the pipe closes and the shell kills the group: a hung child, and the browser processes under it, too.
 */
const LIFELINE = '(read -r _ <&4; kill -s KILL 0) >/dev/null 2>&1 3>&- & exec "$@" 4<&-';

/** What must be set before a process starts. native/page/page-view.c says why a page needs this. */
const ENVIRONMENTS = {
  // Threads come and go with every source, and each arena that they get keeps its own freed frames.
  channel: { GLIBC_TUNABLES: "glibc.malloc.arena_max=2" },
  probe: {},
  gateway: {},
  page: { GLIBC_TUNABLES: "glibc.malloc.tcache_count=0" },
};

export interface ChildOptions<Event> {
  /** The bundle in `dist/` to run. */
  entry: keyof typeof ENVIRONMENTS;
  /** Added to the parent's environment; `undefined` removes a variable. */
  env?: NodeJS.ProcessEnv;
  onEvent?(event: Event): void;
  /** Gets each line that the child, or a library in it, prints. */
  onOutput?(line: string): void;
}

/** The parent's end of a child process. The other end is `serveParent`. */
export class Child<Api extends Calls<Api>, Event> {
  /** Resolves, with the reason, when the child and its process group have ended. */
  readonly exited: Promise<string>;
  onEvent: ChildOptions<Event>["onEvent"];
  onOutput: ChildOptions<Event>["onOutput"];
  private readonly process: ChildProcess;
  private readonly pending = new Map<number, Deferred<unknown>>();
  private nextId = 0;
  private ending: Fault | undefined;

  constructor({ entry, env, onEvent, onOutput }: ChildOptions<Event>) {
    this.onEvent = onEvent;
    this.onOutput = onOutput;
    // Children hold little JavaScript, so a small young generation saves memory and costs no time.
    const node = [process.execPath, "--max-semi-space-size=1", join(distFolder, `${entry}.js`)];
    this.process = spawn("/bin/sh", ["-c", LIFELINE, "webkeyer", ...node], {
      detached: true,
      stdio: ["ignore", "pipe", "pipe", "ipc", "pipe"],
      serialization: "advanced",
      // Blocking GStreamer calls each take a thread of the pool.
      env: { ...process.env, UV_THREADPOOL_SIZE: "16", WEBKEYER_TOKEN: undefined, ...ENVIRONMENTS[entry], ...env },
    });
    for (const input of [this.process.stdout, this.process.stderr]) {
      if (input) createInterface({ input }).on("line", (line) => this.onOutput?.(line));
    }
    this.process.on("message", (reply: Reply<Event>) => this.receive(reply));
    this.exited = new Promise<string>((resolve) => {
      this.process.on("error", (error) => resolve(`could not start: ${error.message}`));
      this.process.on("exit", (code, signal) => resolve(signal ? `ended by ${signal}` : `exited with code ${code}`));
    }).then((how) => this.cleanUp(`the ${entry} process ${how}`));
  }

  /** Also the id of its process group and its session. */
  get pid(): number | undefined {
    return this.process.pid;
  }

  call<Name extends keyof Api & string>(
    name: Name,
    ...[argument]: Parameters<Api[Name]>
  ): Promise<Awaited<ReturnType<Api[Name]>>> {
    if (this.ending) return Promise.reject(this.ending);
    const request: Request = { id: this.nextId++, name, argument };
    const answer = deferred<unknown>();
    // A failed send means that the child is going, and `cleanUp` rejects the call. One that could not start for
    // want of file descriptors has no `send`.
    this.process.send?.(request, () => {});
    this.pending.set(request.id, answer);
    return answer.promise.then((result) => result as Awaited<ReturnType<Api[Name]>>);
  }

  async kill(): Promise<void> {
    if (!this.ending) this.killGroup();
    await this.exited;
  }

  private receive(reply: Reply<Event>): void {
    if ("event" in reply) {
      this.onEvent?.(reply.event);
      return;
    }
    const answer = this.pending.get(reply.id);
    this.pending.delete(reply.id);
    if ("fault" in reply) answer?.reject(new Fault(reply.fault.kind, reply.fault.message, reply.fault.field));
    else answer?.resolve(reply.result);
  }

  private cleanUp(reason: string): string {
    this.ending = new Fault("unavailable", reason);
    this.killGroup();
    this.process.stdio?.[4]?.destroy();
    for (const answer of this.pending.values()) answer.reject(this.ending);
    this.pending.clear();
    return reason;
  }

  private killGroup(): void {
    try {
      if (this.pid) process.kill(-this.pid, "SIGKILL");
    } catch {
      // The group has gone already.
    }
  }
}
