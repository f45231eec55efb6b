import { constants, setPriority } from "node:os";
import { Child } from "../../base/child.ts";
import type { Cancel, Clock } from "../../base/clock.ts";
import { type Deferred, deferred } from "../../base/deferred.ts";
import { Fault } from "../../base/fault.ts";
import type { ProbeCalls } from "../../probe/protocol.ts";

type Question = "describeFile" | "drawThumbnail";
type Answer<Q extends Question> = Awaited<ReturnType<ProbeCalls[Q]>>;

interface Job {
  question: Question;
  path: string;
  answer: Deferred<unknown>;
}

const AT_ONCE = 2;
const LINGER_SECONDS = 5;
/** The probe gives a file up sooner, unless it hangs itself. */
const HANG_SECONDS = 60;

/** Reads media files in a probe process of the lowest priority, which runs only while there is work. */
export class MediaReader {
  probe: Child<ProbeCalls, never> | undefined;
  /** Those that wait or run, by question and path. */
  private readonly jobs = new Map<string, Job>();
  private readonly queues = { urgent: new Set<Job>(), idle: new Set<Job>() };
  private readonly running = new Set<Job>();
  private cancelLinger: Cancel | undefined;
  private closed = false;

  constructor(private readonly clock: Clock) {}

  /** What is `urgent` goes ahead of the reading of a whole folder. */
  ask<Q extends Question>(question: Q, path: string, queue: "urgent" | "idle"): Promise<Answer<Q>> {
    if (this.closed) return Promise.reject(new Fault("unavailable", "the service is stopping"));
    const job = this.jobs.get(question + path) ?? { question, path, answer: deferred<unknown>() };
    this.jobs.set(question + path, job);
    if (!this.running.has(job)) this.queues[queue].add(job);
    this.startJobs();
    return job.answer.promise as Promise<Answer<Q>>;
  }

  async close(): Promise<void> {
    this.closed = true;
    this.cancelLinger?.();
    for (const { answer } of this.jobs.values()) answer.reject(new Fault("unavailable", "the service is stopping"));
    await this.endProbe();
  }

  private startJobs(): void {
    if (this.closed) return;
    this.cancelLinger?.();
    const { urgent, idle } = this.queues;
    while (this.running.size < AT_ONCE) {
      const [job] = urgent.size > 0 ? urgent : idle;
      if (!job) break;
      urgent.delete(job);
      idle.delete(job);
      void this.run(job);
    }
    if (this.running.size === 0) this.cancelLinger = this.clock.after(LINGER_SECONDS, () => void this.endProbe());
  }

  private async run(job: Job): Promise<void> {
    this.running.add(job);
    const probe = this.probe ?? this.startProbe();
    const cancel = this.clock.after(HANG_SECONDS, () => void probe.kill());
    await probe.call(job.question, job.path).then(job.answer.resolve, job.answer.reject);
    cancel();
    this.running.delete(job);
    this.jobs.delete(job.question + job.path);
    this.startJobs();
  }

  private startProbe(): Child<ProbeCalls, never> {
    const probe = new Child<ProbeCalls, never>({ entry: "probe" });
    this.probe = probe;
    void probe.exited.then(() => {
      if (this.probe === probe) this.probe = undefined;
    });
    try {
      if (probe.pid) setPriority(probe.pid, constants.priority.PRIORITY_LOW);
    } catch {
      // It has gone already, which its first call will say.
    }
    return probe;
  }

  private async endProbe(): Promise<void> {
    const { probe } = this;
    this.probe = undefined;
    await probe?.kill();
  }
}
