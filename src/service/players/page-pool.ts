import { Child } from "../../base/child.ts";
import { monotonicNow } from "../../base/time.ts";
import { planEngine } from "../../render/choice/plan.ts";
import type { EngineName, EnginePlan, PageCalls, PageEvent } from "../../render/protocol.ts";
import type { PageSource } from "../../scene/source.ts";
import type { LayerAddress } from "../interface.ts";
import { families, proportionalBytes, residentBytes } from "../memory.ts";

/** The spare starts this long after the last page has loaded, which by then is on air. */
const SPARE_DELAY_MS = 300;
/** A page that takes longer than this is waiting for something other than the processor. */
const LOADING_MS = 5000;
/** An engine keeps its spare this long after its last page, unless no other has had a page since. */
const SPARE_KEPT_SECONDS = 600;
const POLL_MS = 2000;
/** A page process watches its own page. This is for one that has stopped altogether. */
const MOST_MISSED_PINGS = 4;
/** On a machine's first start, GStreamer holds the process up while it reads every plugin. */
const MOST_MISSED_WHILE_LOADING = 30;
const MOST_REMEMBERED = 256;
const MEGABYTE = 1024 * 1024;

export type PageChild = Child<PageCalls, PageEvent>;

export interface Tenant {
  address: LayerAddress;
  engine: EngineName;
  /** Megabytes. */
  memoryLimit: number;
  /** It has frozen or passed its limit, and must be ended. */
  evict(reason: string): void;
}

function keyOf({ url, css, script }: PageSource): string {
  return JSON.stringify([url, css, script]);
}

/** Every page process: a warm spare for each engine in use, and those with a page, which must answer and keep to their memory limits. */
export class PagePool {
  readonly tenants = new Map<PageChild, Tenant>();
  readonly spares = new Map<EngineName, PageChild>();
  /** Pages that `auto` has moved to Chromium start there from then on, and so load only once. */
  private readonly moved = new Map<string, EnginePlan>();
  /** When each engine last had a page. Before the first, the lighter one is kept ready. */
  private readonly lastUsed = new Map<EngineName, number>([["wpe", -Infinity]]);
  private readonly loading = new Set<PageChild>();
  private readonly missedPings = new WeakMap<PageChild, number>();
  private readonly pollTimer = setInterval(() => this.poll(), POLL_MS).unref();
  private spareTimer: NodeJS.Timeout | undefined;
  private closed = false;

  constructor(private readonly onSpareOutput: (line: string) => void) {}

  async plan(source: PageSource): Promise<EnginePlan> {
    const plan = await planEngine(source);
    return ((plan.provisional || plan.animated) && this.moved.get(keyOf(source))) || plan;
  }

  lease(tenant: Tenant): PageChild {
    const child = this.spares.get(tenant.engine) ?? new Child({ entry: "page" });
    this.spares.delete(tenant.engine);
    this.lastUsed.set(tenant.engine, monotonicNow());
    this.tenants.set(child, tenant);
    this.loading.add(child);
    this.replenish();
    void child.exited.then(() => {
      this.tenants.delete(child);
      if (this.loading.delete(child)) this.replenish();
    });
    if (this.closed) void child.kill();
    return child;
  }

  loaded(child: PageChild, source: PageSource, { engine, reason }: EnginePlan): void {
    const tenant = this.tenants.get(child);
    if (tenant && tenant.engine !== engine) {
      tenant.engine = engine;
      if (this.moved.size >= MOST_REMEMBERED) this.moved.clear();
      if (source.url) this.moved.set(keyOf(source), { engine, reason });
    }
    if (this.loading.delete(child)) this.replenish();
  }

  /** Starts the spares that are missing, once that takes no time from a page that is loading. */
  replenish(): void {
    clearTimeout(this.spareTimer);
    if (this.closed || process.env.WEBKEYER_SPARE_PAGES === "off") return;
    this.spareTimer = setTimeout(() => this.startSpares(), this.loading.size > 0 ? LOADING_MS : SPARE_DELAY_MS);
  }

  async close(): Promise<void> {
    this.closed = true;
    clearTimeout(this.spareTimer);
    clearInterval(this.pollTimer);
    await Promise.all([...this.spares.values(), ...this.tenants.keys()].map((child) => child.kill()));
  }

  private startSpares(): void {
    this.dropIdleSpares();
    for (const engine of this.lastUsed.keys()) if (!this.spares.has(engine)) this.startSpare(engine);
  }

  private dropIdleSpares(): void {
    const now = monotonicNow();
    for (const { engine } of this.tenants.values()) this.lastUsed.set(engine, now);
    const latest = Math.max(...this.lastUsed.values());
    for (const [engine, used] of this.lastUsed) {
      if (used === latest || used > now - SPARE_KEPT_SECONDS) continue;
      this.lastUsed.delete(engine);
      void this.spares.get(engine)?.kill();
      this.spares.delete(engine);
    }
  }

  private startSpare(engine: EngineName): void {
    let spare: PageChild;
    try {
      spare = new Child({ entry: "page", onOutput: this.onSpareOutput });
    } catch {
      // `spawn` throws when memory is short. The next page starts a process of its own, and reports what fails.
      return;
    }
    this.spares.set(engine, spare);
    // Whatever keeps it from warming up is reported by the page that loads in it.
    spare.call("warm", engine).catch(() => {});
    // One that dies is replaced only after the next page, so that a broken engine is not started for ever.
    void spare.exited.then(() => {
      if (this.spares.get(engine) === spare) this.spares.delete(engine);
    });
  }

  private poll(): void {
    this.dropIdleSpares();
    for (const [child, { evict }] of this.tenants) {
      const missed = this.missedPings.get(child) ?? 0;
      this.missedPings.set(child, missed + 1);
      if (missed >= (this.loading.has(child) ? MOST_MISSED_WHILE_LOADING : MOST_MISSED_PINGS))
        evict("the page process stopped answering");
      // A call fails only when the process has gone, which its page hears of anyway.
      else if (missed === 0)
        child.call("ping").then(
          () => this.missedPings.delete(child),
          () => {},
        );
    }
    // /proc cannot be read while file descriptors are short, and the next poll tries again.
    if (this.tenants.size > 0) this.checkMemory().catch(() => {});
  }

  private async checkMemory(): Promise<void> {
    const pids = families([...this.tenants.keys()].map(({ pid }) => pid ?? -1));
    for (const [{ pid }, { memoryLimit, evict }] of [...this.tenants]) {
      const family = pids.get(pid ?? -1) ?? [];
      if (residentBytes(family) <= memoryLimit * MEGABYTE) continue;
      const used = Math.round((await proportionalBytes(family)) / MEGABYTE);
      if (used > memoryLimit) evict(`the page uses ${used} MB of memory, over its limit of ${memoryLimit} MB`);
    }
  }
}
