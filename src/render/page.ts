import { type Deferred, deferred } from "../base/deferred.ts";
import { Fault } from "../base/fault.ts";
import { sleep } from "../base/time.ts";
import type { Happening } from "../scene/event.ts";
import { same } from "../scene/same.ts";
import type { Engine } from "./engine.ts";
import { describeDropped, floodGate } from "./flood.ts";
import { untilHung } from "./heartbeat.ts";
import type { Notice } from "./in-page/notice.ts";
import { yieldToChannels } from "./priority.ts";
import type { Drawing, PageEvent, PageSettings, Surface } from "./protocol.ts";
import { startScriptFor } from "./start-script.ts";
import { PageTemplate } from "./templates/page-template.ts";

const MOST_ATTEMPTS = 50;
const SLOW_FROM_SHARE = 0.1;
const RETRY_SECONDS = 0.05;
/** Nobody waits on air for a stepped page, and one of its frames may be a great deal of work. */
const HANGS_AFTER_SECONDS = { live: 5, stepped: 60 };
/** The page limits itself. The host's limit is for one that goes round that, and for bursts that arrive bunched. */
const HOST_SLACK = 4;

export type Uncaught = Extract<Notice, { kind: "uncaught" }>;

function parseNotice(text: string): Notice | undefined {
  try {
    return JSON.parse(text) ?? undefined;
  } catch {
    return undefined;
  }
}

/** One page on one engine: when it is ready, what it says, and whether it still lives. */
export class Page {
  /** The uncaught errors from before it was first presented. */
  readonly loadErrors: Uncaught[] = [];
  template!: PageTemplate;
  private readonly waiting = new Set<(fault: Fault) => void>();
  private fault: Fault | undefined;
  private ready: Deferred<void> = deferred();
  private isReady = false;
  private presented = false;
  private drawing: Drawing | undefined;
  private readonly mayPass = floodGate((count) => this.warn(describeDropped(count, "events")), HOST_SLACK);
  /** Each type of bus message has its own limit, so that state changes cannot crowd out an error. */
  private readonly engineGates = new Map<string, () => boolean>();

  constructor(
    readonly engine: Engine,
    private readonly emit: (event: PageEvent) => void,
  ) {}

  /** Resolves when the page has loaded. */
  async open(settings: PageSettings): Promise<void> {
    const report = (text: string): void => this.forward({ kind: "uncaught", text });
    this.template = new PageTemplate({ run: (script) => this.run(script), report }, settings);
    const opening = this.engine.open(settings, startScriptFor(settings.source), {
      onText: (text) => this.receive(text),
      onEvent: (event) => this.forwardFromEngine(event),
      onDrawingChange: () => this.drawing && this.reportDrawing(),
      onBroken: (error) => this.fail(new Fault("unavailable", error)),
    });
    // No document will come, so nothing may wait for one.
    opening.catch((error) => this.fail(Fault.from(error)));
    await this.whileAlive(opening);
    await this.withDocument(() => this.template.prepareDocument());
  }

  /** Puts the loaded page on the surface, and watches it from then on. */
  async present({ stepped }: PageSettings): Promise<Surface> {
    const seconds = HANGS_AFTER_SECONDS[stepped ? "stepped" : "live"];
    const surface = await this.presentDocument();
    this.presented = true;
    if (!stepped) {
      this.reportDrawing();
      setInterval(() => this.reportDrawing(), 1000);
    }
    void untilHung(seconds, () => this.engine.run("0")).then(() => {
      this.fail(new Fault("timeout", `the page hangs: it has not answered for ${seconds} s`));
    });
    return surface;
  }

  /** As `Engine.run`, once the current document has loaded. */
  async run(script: string): Promise<unknown> {
    await this.whileAlive(this.ready.promise);
    return this.whileAlive(this.engine.run(script));
  }

  /** Settles as `work` does, or rejects when the page breaks. Unlike a race, it leaves nothing behind. */
  private whileAlive<T>(work: Promise<T>): Promise<T> {
    return new Promise((resolve, reject) => {
      if (this.fault) reject(this.fault);
      this.waiting.add(reject);
      work.then(resolve, reject).finally(() => this.waiting.delete(reject));
    });
  }

  /** Rejects all that waits on the page, and hears no more from it. */
  fail(fault: Fault): void {
    if (this.fault) return;
    this.fault = fault;
    for (const reject of this.waiting) reject(fault);
    // The calls that were cut short answer first, since the parent ends the process on this event.
    if (this.presented) setImmediate(() => this.emit({ type: "broken", error: fault.message }));
  }

  private reportDrawing(): void {
    const { missedShare, ...capturing } = this.engine.drawing();
    const drawing = { slow: missedShare > SLOW_FROM_SHARE, ...capturing };
    yieldToChannels(missedShare);
    if (!same(drawing, this.drawing)) this.emit({ type: "drawing", drawing });
    this.drawing = drawing;
  }

  private presentDocument(): Promise<Surface> {
    return this.withDocument(async () => {
      await this.template.prepareDocument();
      return this.engine.present();
    });
  }

  /** Follows the page when it navigates meanwhile, as a redirecting one does. */
  async withDocument<T>(work: () => Promise<T>): Promise<T> {
    for (let attempt = 1; ; attempt++) {
      await this.whileAlive(this.ready.promise);
      try {
        return await this.whileAlive(work());
      } catch (error) {
        if (this.fault || attempt === MOST_ATTEMPTS || Fault.from(error).kind !== "unavailable") throw error;
        await sleep(RETRY_SECONDS);
      }
    }
  }

  private receive(text: string): void {
    const notice = this.fault ? undefined : parseNotice(text);
    if (notice?.kind === "started") this.documentStarted();
    else if (notice?.kind === "ready") this.documentReady();
    else if (notice && this.mayPass(text.length)) this.forward(notice);
  }

  private documentStarted(): void {
    if (this.isReady) this.ready = deferred();
    this.isReady = false;
  }

  private documentReady(): void {
    if (this.isReady) return;
    this.isReady = true;
    this.ready.resolve();
    if (this.presented) this.presentDocument().catch((error) => this.fail(Fault.from(error)));
  }

  private forward(notice: Notice): void {
    if (notice.kind === "message") this.emit({ type: "page.message", data: notice.value });
    else if (notice.kind === "console") this.log(String(notice.level), String(notice.text));
    else if (notice.kind === "removed") this.emit({ type: "removed" });
    else if (notice.kind === "uncaught") {
      this.log("error", `Uncaught ${notice.text}`);
      if (!this.presented) this.loadErrors.push(notice);
    }
  }

  private forwardFromEngine(event: Happening<"page.bus" | "page.progress">): void {
    const kind = event.type === "page.bus" ? event.data.message.type : event.type;
    const mayPass =
      this.engineGates.get(kind) ?? floodGate((count) => this.warn(describeDropped(count, `${kind} events`)));
    this.engineGates.set(kind, mayPass);
    if (!this.fault && mayPass()) this.emit(event);
  }

  private log(level: string, text: string): void {
    this.emit({ type: "page.console", data: { level, text } });
  }

  private warn(text: string): void {
    this.log("warn", text);
  }
}
