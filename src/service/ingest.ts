import type { Logger } from "pino";
import { Child } from "../base/child.ts";
import type { Clock } from "../base/clock.ts";
import { Fault } from "../base/fault.ts";
import { isSameSecret } from "../base/secret.ts";
import { supervise } from "../base/supervise.ts";
import type { GatewayCalls, GatewayEvent, IngestSettings, Publication, Session } from "../gateway/protocol.ts";
import { same } from "../scene/same.ts";
import type { Scene } from "../scene/scene.ts";
import { sourcesIn } from "../scene/sources-in.ts";
import { type Health, STARTING } from "./air/health.ts";
import { outputLogger } from "./output-logger.ts";
import type { Secrets } from "./secrets.ts";

const PING_SECONDS = 1;
const MOST_MISSED_PINGS = 10;

type Gateway = Child<GatewayCalls, GatewayEvent>;

/** Keeps a gateway process taking publishers, for as long as any `ingest` source names a key. */
export class Ingest {
  private gateway: Gateway | undefined;
  private running: AbortController | undefined;
  private inScene: string[] = [];
  private readonly followers = new Set<{ key: string; changed(): void }>();
  private admitted: string[] = [];
  private readonly publications = new Map<string, Publication>();
  /** Why each key's last publisher ended. */
  private readonly endings = new Map<string, string>();
  /** Nothing until the gateway has tried its port. */
  private rtmp: { port?: number; error?: string } | undefined;

  constructor(
    private readonly settings: IngestSettings,
    private readonly context: { clock: Clock; log: Logger; secrets: Secrets },
  ) {}

  get pid(): number | undefined {
    return this.gateway?.pid;
  }

  /** Where to publish by RTMP, without the key. */
  get rtmpUrl(): string | undefined {
    const { host } = this.settings.rtmp;
    return this.rtmp?.port ? `rtmp://${host.includes(":") ? `[${host}]` : host}:${this.rtmp.port}/live` : undefined;
  }

  /** A publisher may connect before its schedule or its playlist's item is due. */
  noteScene(scene: Scene): void {
    this.inScene = [...sourcesIn(scene)].flatMap(({ source }) => (source.type === "ingest" ? source.key : []));
    this.admit();
  }

  /** Keeps a key good, and calls `changed` when its publisher may have. Gives the way to stop. */
  follow(key: string, changed: () => void): () => void {
    const follower = { key, changed };
    this.followers.add(follower);
    this.admit();
    return () => void (this.followers.delete(follower) && this.admit());
  }

  publicationOf(key: string): Publication | undefined {
    return this.publications.get(key);
  }

  /** For a key with no publisher. */
  healthOf(key: string): Health {
    if (!this.rtmp) return STARTING;
    const causes = [this.endings.get(key) ?? "waiting for a publisher", this.rtmp.error && `RTMP ${this.rtmp.error}`];
    return { state: "retrying", error: causes.filter(Boolean).join("; ") };
  }

  admits(key: string): boolean {
    return this.admitted.some((each) => isSameSecret(key, each));
  }

  async takePublisher(key: string, offer: string): Promise<Session> {
    if (!this.gateway) throw new Fault("unavailable", "the gateway process is starting again");
    return this.gateway.call("takePublisher", { key, offer });
  }

  async hangUp(id: string): Promise<void> {
    if (!(await this.gateway?.call("hangUp", id))) throw new Fault("not-found", "there is no such publisher");
  }

  async close(): Promise<void> {
    const { gateway } = this;
    this.inScene = [];
    this.followers.clear();
    this.admit();
    await gateway?.exited;
  }

  private admit(): void {
    const keys = [...new Set([...this.inScene, ...[...this.followers].map(({ key }) => key)])].sort();
    if (same(keys, this.admitted)) return;
    this.admitted = keys;
    for (const key of this.endings.keys()) if (!keys.includes(key)) this.endings.delete(key);
    if (keys.length === 0) this.stop();
    else if (this.running) this.gateway?.call("admit", keys).catch(() => {});
    else this.start();
  }

  private start(): void {
    this.running = new AbortController();
    const { signal } = this.running;
    void supervise({
      signal,
      clock: this.context.clock,
      attempt: () => this.runGateway(),
      onFailure: ({ message }) => void this.forgetGateway({ error: `is down: ${message}` }),
    });
  }

  private stop(): void {
    this.running?.abort();
    this.running = undefined;
    void this.gateway?.kill();
    this.forgetGateway(undefined);
  }

  private async runGateway(): Promise<never> {
    const gateway: Gateway = new Child({
      entry: "gateway",
      onEvent: (event) => this.gateway === gateway && this.receive(event),
      onOutput: outputLogger(this.context, {}),
    });
    this.gateway = gateway;
    let missed = 0;
    const stopPinging = this.context.clock.every(PING_SECONDS, () => {
      if (missed++ > MOST_MISSED_PINGS) void gateway.kill();
      else if (missed === 1) gateway.call("ping").then(() => (missed = 0), Boolean);
    });
    // A call fails only when the process has gone.
    Promise.all([gateway.call("listen", this.settings), gateway.call("admit", this.admitted)]).catch(() => {});
    throw new Fault("unavailable", await gateway.exited.finally(stopPinging));
  }

  private forgetGateway(rtmp: Ingest["rtmp"]): void {
    [this.gateway, this.rtmp] = [undefined, rtmp];
    this.publications.clear();
    this.tellFollowers();
  }

  private receive(event: GatewayEvent): void {
    if (event.type === "rtmp") this.rtmp = event;
    else if (event.type === "published") this.publications.set(event.key, event.publication);
    else if (event.type === "refused") this.context.log.warn({ from: event.from, why: event.why }, "publisher refused");
    else if (event.type === "unpublished") {
      this.publications.delete(event.key);
      if (this.admitted.includes(event.key)) this.endings.set(event.key, event.why);
    }
    this.tellFollowers();
  }

  private tellFollowers(): void {
    for (const { changed } of this.followers) changed();
  }
}
