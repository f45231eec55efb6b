import { Fault, messageOf } from "../../base/fault.ts";
import type { TemplateCommand } from "../../render/protocol.ts";
import { same } from "../../scene/same.ts";
import type { PageSource } from "../../scene/source.ts";
import type { LayerStatus } from "../../scene/status.ts";
import { type Health, inTrouble, watchStart } from "../air/health.ts";
import type { Input } from "../air/input.ts";
import { HOLD_ANIMATIONS, RELEASE_ANIMATIONS } from "./animation-hold.ts";
import { Lifetime } from "./lifetime.ts";
import { Page } from "./page.ts";
import { healthIn, type PageState, type PageStateEvent, pageStateAfter } from "./page-state.ts";
import { PageTemplate } from "./page-template.ts";
import type { PlayerHost, PlayerSpec, SinglePlayer } from "./player.ts";
import { samePage } from "./template-state.ts";

/** Keeps a page loaded, and takes it through the states of `PageState`. */
export class PagePlayer implements SinglePlayer {
  readonly item: SinglePlayer = this;
  readonly template: PageTemplate;
  private state: PageState = { name: "starting" };
  private readonly life: Lifetime;
  private visible = true;
  /** The pages that are being resized, shown or hidden, which each does one at a time. */
  private readonly following = new Set<Page>();
  private restarts = 0;

  constructor(
    private spec: PlayerSpec<PageSource>,
    private readonly host: PlayerHost,
  ) {
    this.life = new Lifetime(host.context);
    this.template = new PageTemplate(spec.source, () => this.living, host.emit);
    if (host.entrance === "cued" && spec.source.playing) void this.playOnAir();
    const fail = (trouble: Health): void => this.receive({ type: "failed", trouble });
    watchStart(this, host.context, this.life.signal, fail);
    this.life.keepTrying(() => this.run(), fail);
  }

  /** With the state that its template has now. */
  get source(): PageSource {
    return this.template.source;
  }

  get health(): Health {
    return healthIn(this.state);
  }

  get input(): Input | undefined {
    return this.state.page?.input;
  }

  get adjusting(): boolean {
    return this.living?.follows(this.spec.viewport, this.visible) === false;
  }

  get stillPlays(): boolean {
    return this.living !== undefined;
  }

  get cleared(): boolean {
    return this.state.page?.removed === true;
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
    if (!same(before, spec.source)) this.template.set(this.spec.source);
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
    return this.template.command(await this.whenLoaded(), command);
  }

  /** Resolves when a newly loaded page is offered. The one on air stays if that fails. */
  async reload(): Promise<void> {
    const [{ page }, health] = [this.state, this.health];
    this.receive({ type: "outdated" });
    const failed = (): boolean => this.health !== health && inTrouble(this.health);
    await this.life.until(() => this.state.page !== page || failed(), this.host.context.patience);
    if (this.state.page === page) throw this.notReady();
  }

  details(): Partial<LayerStatus> {
    return { ...this.state.page?.details(), pid: this.living?.pid, restarts: this.restarts };
  }

  close(): void {
    this.life.end();
    this.receive({ type: "closed" });
  }

  private get living(): Page | undefined {
    return this.state.page?.fault ? undefined : this.state.page;
  }

  /** Every change of state goes through here. A page that is no longer on offer ends once it is off air. */
  private receive(event: PageStateEvent): void {
    const { page } = this.state;
    this.state = pageStateAfter(this.state, event);
    if (this.state.page !== page || event.type === "removed" || event.type === "closed") page?.retire();
    this.host.changed();
  }

  /** One page after another, until one fails. */
  private async run(): Promise<void> {
    while (this.state.name !== "closed" && this.state.name !== "removed") {
      const page = await this.load();
      // A surface that is being replaced by one of another size may have gone already.
      const lost = (): boolean => page.input !== undefined && !this.adjusting && inTrouble(page.input.health);
      const isOver = (): unknown => page.fault || page.removed || lost() || this.state.name !== "live";
      await this.life.until(isOver, this.source.refresh);
      if (page.removed) return this.receive({ type: "removed" });
      if (lost()) page.end("the channel lost the page's picture");
      if (page.fault) {
        this.restarts++;
        throw page.fault;
      }
      this.receive({ type: "outdated" });
    }
  }

  private async load(): Promise<Page> {
    const { context, entrance } = this.host;
    const { signal } = this.life;
    this.receive({ type: "load-began" });
    const { source } = this;
    const served = await context.site.pageSource(context.folders.locate(source));
    signal.throwIfAborted();
    const page = new Page({ ...this.spec, source: served }, this.host);
    const giveUp = (): void => page.end("the page was closed");
    signal.addEventListener("abort", giveUp);
    try {
      await page.load(this.state.page !== undefined || entrance === "resumed");
      await this.template.catchUp(page, source);
      if (entrance === "cued" && !this.state.page) await this.holdUntilOnAir(page);
      signal.throwIfAborted();
    } catch (error) {
      page.retire();
      throw error;
    } finally {
      signal.removeEventListener("abort", giveUp);
    }
    this.receive({ type: "loaded", page });
    void this.follow();
    return page;
  }

  /** A page that is loaded well before its time would otherwise play its entry off air. */
  private async holdUntilOnAir(page: Page): Promise<void> {
    // A page that cannot be held is no less fit to be shown.
    const run = (script: string): Promise<unknown> => page.evaluate(script).catch(() => {});
    await run(HOLD_ANIMATIONS);
    void this.life.until(() => page.fault || page.input?.airedAt !== undefined).then(() => run(RELEASE_ANIMATIONS));
  }

  private async playOnAir(): Promise<void> {
    this.template.set({ ...this.source, playing: false });
    await this.life.until(() => this.input?.airedAt !== undefined);
    if (this.state.name !== "closed") this.template.set(this.spec.source);
  }

  /** Brings the page to the size and the visibility that are wanted. */
  private async follow(): Promise<void> {
    const page = this.living;
    if (!page || this.following.has(page)) return;
    this.following.add(page);
    while (page === this.living && this.adjusting) {
      await page.follow(this.spec.viewport, this.visible).catch((error) => page.end(messageOf(error)));
      this.host.changed();
    }
    this.following.delete(page);
  }

  private async whenLoaded(): Promise<Page> {
    await this.life.until(() => this.living || this.health.state === "failed", this.host.context.patience);
    if (!this.living) throw this.notReady();
    return this.living;
  }

  private notReady(): Fault {
    const cause = this.state.name === "closed" ? "its layer has changed" : (this.health.error ?? "it is still loading");
    return new Fault("unavailable", `the page is not ready: ${cause}`);
  }
}
