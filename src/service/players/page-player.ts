import { Fault, messageOf } from "../../base/fault.ts";
import { supervise } from "../../base/supervise.ts";
import type { TemplateCommand } from "../../render/protocol.ts";
import { same } from "../../scene/same.ts";
import type { PageSource } from "../../scene/source.ts";
import type { LayerStatus } from "../../scene/status.ts";
import { type Health, healthAfter, inTrouble, LIVE, STARTING, watchStart } from "../air/health.ts";
import type { Input } from "../air/input.ts";
import { HOLD_ANIMATIONS, RELEASE_ANIMATIONS } from "./animation-hold.ts";
import { Page } from "./page.ts";
import type { PlayerHost, PlayerSpec, SinglePlayer } from "./player.ts";
import { commandsBetween, samePage, withState } from "./template-state.ts";

/** How long a request waits for a page that is loading. */
const READY_SECONDS = 10;
/** `setTimeout` counts no further than 24 days. */
const LONGEST_WAIT = 86_400;

/** Keeps a page loaded. To refresh or repair it, it loads another and offers that from its first good picture. */
export class PagePlayer implements SinglePlayer {
  readonly item: SinglePlayer = this;
  /** With the state that its template has now. */
  source: PageSource;
  health: Health = STARTING;
  /** Resolves when the template has followed the last `adjust`, with its complaint if it has one. */
  followed: Promise<Fault | undefined> = Promise.resolve(undefined);
  private page: Page | undefined;
  private loading: Page | undefined;
  private readonly life = new AbortController();
  private visible = true;
  private following = false;
  private stale = false;
  private restarts = 0;

  constructor(
    private spec: PlayerSpec<PageSource>,
    private readonly host: PlayerHost,
  ) {
    this.source = spec.source;
    if (host.entrance === "cued" && spec.source.playing) void this.playOnAir();
    watchStart(this, { clock: host.context.clock, signal: this.life.signal }, (health) => this.setHealth(health));
    void supervise({
      clock: host.context.clock,
      signal: this.life.signal,
      attempt: () => this.run(),
      onFailure: (fault) => {
        this.setHealth(healthAfter(fault));
        return true;
      },
    });
  }

  get input(): Input | undefined {
    return this.page?.input;
  }

  get adjusting(): boolean {
    return this.living?.follows(this.spec.viewport, this.visible) === false;
  }

  get cleared(): boolean {
    return this.page?.removed === true;
  }

  accepts({ source, rate }: PlayerSpec): boolean {
    return samePage(source, this.source) && same(rate, this.spec.rate);
  }

  blocks(): boolean {
    return false;
  }

  adjust(spec: PlayerSpec): void {
    const before = this.spec.source;
    this.spec = spec as PlayerSpec<PageSource>;
    if (!same(before, spec.source)) this.moveTo(this.spec.source);
    void this.follow();
  }

  setVisible(visible: boolean): void {
    this.visible = visible;
    void this.follow();
  }

  async evaluate(script: string, timeout?: number): Promise<unknown> {
    return (await this.whenLoaded()).evaluate(script, timeout);
  }

  async command(command: TemplateCommand): Promise<unknown> {
    const page = await this.whenLoaded();
    const before = this.source;
    const outcome = await page.template(command);
    this.source = withState(this.source, outcome);
    // A refreshed page may have taken over meanwhile, with the state from before this command.
    if (this.living && this.living !== page) await this.catchUp(this.living, before);
    return outcome.result;
  }

  /** Resolves when a newly loaded page is offered. The one on air stays if that fails. */
  async reload(): Promise<void> {
    const { page, health } = this;
    this.stale = true;
    this.host.changed();
    const failed = (): boolean => this.health !== health && inTrouble(this.health);
    await this.until(() => this.page !== page || failed(), READY_SECONDS);
    if (this.page === page) throw this.notReady();
  }

  details(): Partial<LayerStatus> {
    return { ...this.page?.details(), pid: this.living?.pid, restarts: this.restarts };
  }

  close(): void {
    this.life.abort();
    this.loading?.end("the page was closed");
    this.page?.retire();
    this.host.changed();
  }

  private get living(): Page | undefined {
    return this.page?.fault ? undefined : this.page;
  }

  private async run(): Promise<void> {
    while (!this.life.signal.aborted) {
      const page = await this.load();
      // A surface that is being replaced by one of another size may have gone already.
      const lost = (): boolean => page.input !== undefined && !this.adjusting && inTrouble(page.input.health);
      const refreshAt = this.host.context.clock.now() + (this.source.refresh ?? Infinity);
      const isOver = (): unknown => page.fault || page.removed || lost() || this.stale || this.life.signal.aborted;
      while (!isOver() && this.host.context.clock.now() < refreshAt) {
        await this.until(isOver, Math.min(refreshAt - this.host.context.clock.now(), LONGEST_WAIT));
      }
      if (page.removed) {
        page.retire();
        return this.setHealth({ state: "ended" });
      }
      if (lost()) page.end("the channel lost the page's picture");
      if (page.fault) {
        this.restarts++;
        throw page.fault;
      }
    }
  }

  private async load(): Promise<Page> {
    const { folders, site } = this.host.context;
    this.stale = false;
    const { source } = this;
    const served = await site.pageSource(folders.locate(source));
    this.life.signal.throwIfAborted();
    const page = new Page({ ...this.spec, source: served }, this.host);
    this.loading = page;
    try {
      await page.load(this.page !== undefined || this.host.entrance === "resumed");
      await this.catchUp(page, source);
      if (this.host.entrance === "cued" && !this.page) await this.holdUntilOnAir(page);
      this.life.signal.throwIfAborted();
    } catch (error) {
      page.retire();
      throw error;
    } finally {
      this.loading = undefined;
    }
    this.page?.retire();
    this.page = page;
    void this.follow();
    this.setHealth(LIVE);
    return page;
  }

  /** A page that is loaded well before its time would otherwise play its entry off air. */
  private async holdUntilOnAir(page: Page): Promise<void> {
    // A page that cannot be held is no less fit to be shown.
    const run = (script: string): Promise<unknown> => page.evaluate(script).catch(() => {});
    await run(HOLD_ANIMATIONS);
    void this.until(() => page.fault || page.input?.airedAt !== undefined, Infinity).then(() =>
      run(RELEASE_ANIMATIONS),
    );
  }

  private async playOnAir(): Promise<void> {
    this.source = { ...this.source, playing: false };
    await this.until(() => this.input?.airedAt !== undefined, Infinity);
    if (!this.life.signal.aborted) this.moveTo(this.spec.source);
  }

  private moveTo(source: PageSource): void {
    const commands = commandsBetween(this.source, source);
    this.source = source;
    this.followed = Promise.all(commands.map((command) => this.living?.template(command))).then(
      () => undefined,
      Fault.from,
    );
  }

  /** Gives a page the changes of state that came while it loaded. */
  private async catchUp(page: Page, has: PageSource): Promise<void> {
    const { source } = this;
    for (const command of commandsBetween(has, source)) await page.template(command);
    if (source !== this.source) await this.catchUp(page, source);
  }

  private async follow(): Promise<void> {
    if (this.following) return;
    this.following = true;
    for (let page = this.living; page && this.adjusting; page = this.living) {
      const failing = page;
      await page.follow(this.spec.viewport, this.visible).catch((error) => failing.end(messageOf(error)));
      this.host.changed();
    }
    this.following = false;
  }

  private async whenLoaded(): Promise<Page> {
    await this.until(() => this.living || this.health.state === "failed", READY_SECONDS);
    if (!this.living) throw this.notReady();
    return this.living;
  }

  private setHealth(health: Health): void {
    this.health = health;
    this.host.changed();
  }

  private notReady(): Fault {
    const cause = this.life.signal.aborted ? "its layer has changed" : (this.health.error ?? "it is still loading");
    return new Fault("unavailable", `the page is not ready: ${cause}`);
  }

  private until(check: () => unknown, seconds: number): Promise<boolean> {
    return this.host.context.watch.until(() => this.life.signal.aborted || check(), seconds);
  }
}
