import { Fault } from "../../base/fault.ts";
import type {
  Drawing,
  EngineName,
  LoadedPage,
  PageEvent,
  Surface,
  TemplateCommand,
  TemplateOutcome,
} from "../../render/protocol.ts";
import { frameRateOf } from "../../scene/frame-rate.ts";
import { same } from "../../scene/same.ts";
import type { PageSource } from "../../scene/source.ts";
import type { LayerStatus } from "../../scene/status.ts";
import type { Size } from "../../scene/values.ts";
import { inTrouble } from "../air/health.ts";
import type { Input } from "../air/input.ts";
import { outputLogger } from "../output-logger.ts";
import type { PageChild } from "./page-pool.ts";
import type { PlayerHost, PlayerSpec } from "./player.ts";

/** The page process keeps its own, shorter deadlines. This one is for a call that they miss. */
const ANSWER_SECONDS = 60;
const DISPOSE_SECONDS = 1;

/** Megabytes. */
function defaultMemoryLimit({ width, height }: Size): number {
  return width * height > 1920 * 1080 ? 2048 : 1024;
}

/** One load of a page, in a process of its own, with its surface open in the channel. */
export class Page {
  input: Input | undefined;
  loaded: LoadedPage | undefined;
  /** Why it has ended, once it has. */
  fault: Fault | undefined;
  removed = false;
  private child: PageChild | undefined;
  private drawing: Drawing = { slow: false };
  private viewport: Size;
  private visible = true;
  private retired = false;

  constructor(
    private readonly spec: PlayerSpec<PageSource>,
    private readonly host: PlayerHost,
  ) {
    this.viewport = this.viewportIn(spec.viewport);
  }

  get pid(): number | undefined {
    return this.child?.pid;
  }

  /** Resolves when its first good picture waits in the channel. */
  async load(resumed: boolean): Promise<void> {
    const { source } = this.spec;
    const { viewport } = this;
    const { pages } = this.host.context;
    const rate = source.fps === undefined ? this.spec.rate : frameRateOf(source.fps);
    const plan = await pages.plan(source);
    const child = this.start(plan.engine);
    this.loaded = await this.answer(child.call("load", { source, viewport, rate, resumed, plan }));
    pages.loaded(child, source, this.loaded);
    await this.open(this.loaded.surface);
  }

  details(): Partial<LayerStatus> {
    const { engine, reason } = this.loaded ?? {};
    return { ...this.input?.details(), engine, engineReason: reason, ...this.drawing };
  }

  follows(box: Size, visible: boolean): boolean {
    return visible === this.visible && same(this.viewportIn(box), this.viewport);
  }

  async follow(box: Size, visible: boolean): Promise<void> {
    const viewport = this.viewportIn(box);
    const resizes = !same(viewport, this.viewport);
    // A hidden page draws nothing, so it is shown while it is laid out again.
    await this.setVisible(visible || resizes);
    if (resizes) await this.open(await this.answer(this.running.call("resize", viewport)));
    this.viewport = viewport;
    await this.setVisible(visible);
  }

  template(command: TemplateCommand): Promise<TemplateOutcome> {
    return this.answer(this.running.call("template", command));
  }

  evaluate(script: string, timeout?: number): Promise<unknown> {
    return this.answer(this.running.call("evaluate", { script, timeout }), ANSWER_SECONDS + (timeout ?? 0));
  }

  /** Kills the process now. The channel keeps the last picture. */
  end(reason: string): void {
    if (this.fault) return;
    this.fault = new Fault("unavailable", reason);
    void this.child?.kill();
    this.host.changed();
  }

  /** Ends it once it is off air, so that it goes on moving through a transition. */
  retire(): void {
    this.retired = true;
    this.input?.close();
    void Promise.resolve(this.input?.ended.promise).then(async () => {
      // Only an OGraf graphic has anything to clean up, and it is killed whether or not that works.
      const disposed = this.spec.source.type === "ograf" ? this.child?.call("dispose").catch(() => {}) : undefined;
      await this.host.context.clock.withDeadline(Promise.resolve(disposed), DISPOSE_SECONDS, () => {});
      this.end("the page was closed");
    });
  }

  private get running(): PageChild {
    if (!this.child) throw new Error("the page has not been loaded");
    return this.child;
  }

  private start(engine: EngineName): PageChild {
    if (this.fault) throw this.fault;
    const { context, address } = this.host;
    const memoryLimit = this.spec.source.memoryLimit ?? defaultMemoryLimit(this.viewport);
    const child = context.pages.lease({ address, engine, memoryLimit, evict: (reason) => this.end(reason) });
    child.onOutput = outputLogger(context, address);
    child.onEvent = (event) => this.receive(event);
    void child.exited.then((reason) => this.end(reason));
    this.child = child;
    return child;
  }

  private viewportIn(box: Size): Size {
    return this.spec.source.viewport ?? box;
  }

  private async setVisible(visible: boolean): Promise<void> {
    if (visible === this.visible) return;
    // It is not up to date until it has been shown, and not to be relied on from the moment it is being hidden.
    this.visible = false;
    await this.answer(this.running.call("setVisible", visible));
    this.visible = visible;
  }

  private async open(surface: Surface): Promise<void> {
    const input = this.host.supervisor.openInput(() => ({ type: "surface", ...surface }), this.host);
    await this.host.context.watch.until(() => input.ready || inTrouble(input.health) || this.fault);
    if (this.fault || !input.ready) {
      input.close();
      throw this.fault ?? new Fault("unavailable", input.health.error ?? "the channel cannot open the page's picture");
    }
    // A resize may end after the page has been retired, and nobody would close this one later.
    if (this.retired) return input.close();
    this.input?.close();
    this.input = input;
  }

  private async answer<T>(call: Promise<T>, seconds: number = ANSWER_SECONDS): Promise<T> {
    try {
      return await this.host.context.clock.withDeadline(call, seconds, () => {
        throw new Fault("timeout", `the page did not answer within ${seconds} s`);
      });
    } catch (error) {
      // The page's answer and the news of its end may arrive together. Only a call that was cut short needs the reason.
      throw Fault.from(error).kind === "unavailable" ? (this.fault ?? error) : error;
    }
  }

  private receive(event: PageEvent): void {
    if (event.type === "broken") this.end(event.error);
    else if (event.type === "drawing") this.drawing = event.drawing;
    else if (event.type !== "removed") this.host.emit(event);
    else {
      this.removed = true;
      this.host.changed();
    }
  }
}
