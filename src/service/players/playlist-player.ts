import { Fault } from "../../base/fault.ts";
import { same } from "../../scene/same.ts";
import type { PlaylistSource, SingleSource } from "../../scene/source.ts";
import type { LayerStatus } from "../../scene/status.ts";
import { type Health, inTrouble, LIVE, STARTING } from "../air/health.ts";
import { LEAD, PRELOAD, type Timing } from "../air/timing.ts";
import { Lifetime } from "./lifetime.ts";
import type { Player, PlayerHost, PlayerSpec, SinglePlayer } from "./player.ts";
import { isPage } from "./template-state.ts";

const DEFAULT_SECONDS = 10;

/** An item that starts later than this gets its full time; one that is less late keeps to the timetable. */
const ON_TIME = 0.1;

type Item = PlaylistSource["items"][number];

/** Plays items in turn. Each is opened beforehand, and offered with the instant at which it is due. */
export class PlaylistPlayer implements Player {
  readonly source: PlaylistSource;
  item: SinglePlayer | undefined;
  timing: Timing = {};
  health: Health = STARTING;
  private next: SinglePlayer | undefined;
  private index: number | undefined;
  /** When the item on air is over. */
  private due: number | undefined;
  private aired = 0;
  /** `next` has asked for this many items to have aired. */
  private askedFor = 0;
  private visible = true;
  private readonly life: Lifetime;

  constructor(
    private spec: PlayerSpec<PlaylistSource>,
    private readonly host: PlayerHost,
    private readonly open: (spec: PlayerSpec<SingleSource>) => SinglePlayer,
  ) {
    this.source = spec.source;
    this.life = new Lifetime(host.context);
    this.life.keepTrying(
      () => this.run(),
      (trouble) => this.setHealth(trouble),
    );
  }

  accepts({ source, rate }: PlayerSpec): boolean {
    return (
      same(source, this.source) &&
      (same(rate, this.spec.rate) || !this.source.items.some((item) => isPage(item.source)))
    );
  }

  adjust({ viewport }: PlayerSpec): void {
    if (same(viewport, this.spec.viewport)) return;
    this.spec = { ...this.spec, viewport };
    for (const player of [this.item, this.next]) player?.adjust({ ...this.spec, source: player.source });
  }

  setVisible(visible: boolean): void {
    this.visible = visible;
    for (const player of [this.item, this.next]) player?.setVisible(visible);
  }

  /** Resolves when the next item is on air, or the playlist has ended. */
  async advance(): Promise<void> {
    if (this.health.state === "ended") throw new Fault("conflict", "the playlist has ended");
    const target = Math.max(this.askedFor, this.aired) + 1;
    this.askedFor = target;
    this.host.changed();
    const isDone = (): boolean => this.aired >= target || this.health.state === "ended";
    await this.life.until(isDone, PRELOAD);
    if (isDone()) return;
    const cause = this.life.signal.aborted ? "its layer has changed" : (this.health.error ?? "it is still loading");
    throw new Fault("unavailable", `the next item is not ready: ${cause}`);
  }

  details(): Partial<LayerStatus> {
    return { ...this.item?.details(), item: this.index };
  }

  close(): void {
    this.life.end();
    this.item?.close();
    this.next?.close();
    this.host.changed();
  }

  private async run(): Promise<void> {
    do {
      const skipped: Health[] = [];
      for (const [index, item] of this.source.items.entries()) {
        await this.untilDue(PRELOAD);
        const trouble = await this.play(index, item);
        if (!trouble) continue;
        skipped.push(trouble);
        this.host.emit({ type: "playlist.item", data: { index, skipped: true, error: trouble.error } });
      }
      if (skipped.length === this.source.items.length) {
        const kind = skipped.every(({ state }) => state === "failed") ? "invalid" : "unavailable";
        throw new Fault(kind, `no item of the playlist can be played: ${skipped[0]?.error}`, "items");
      }
    } while (this.source.loop);
    await this.untilDue(0);
    this.setHealth({ state: "ended" });
  }

  /** Resolves when the item is on air, or with what keeps it off. */
  private async play(index: number, item: Item): Promise<Health | undefined> {
    const player = this.open({ ...this.spec, source: item.source });
    this.next = player;
    player.setVisible(this.visible);
    // A sting starts early, so that its cut comes when the item is due.
    const delay = (): number => this.host.delayOf(this.source.transition);
    const trouble =
      (await this.troubleOf(player)) ?? (await this.untilDue(LEAD + delay()).then(() => this.troubleOf(player)));
    this.next = undefined;
    if (trouble) {
      player.close();
      return trouble;
    }
    const at = this.hurried ? undefined : this.due;
    this.item?.close();
    this.item = player;
    this.timing = { at: at && at - delay(), transition: this.source.transition };
    this.setHealth(LIVE);
    await this.until(() => player.input?.airedAt !== undefined || (!player.input?.ready && inTrouble(player.health)));
    const airedAt = player.input?.airedAt;
    if (airedAt === undefined) return player.health;
    this.due = (at !== undefined && airedAt - at < ON_TIME ? at : airedAt) + this.secondsOf(item, player);
    this.index = index;
    this.aired++;
    this.host.emit({ type: "playlist.item", data: { index } });
    this.host.changed();
    return undefined;
  }

  private async troubleOf(player: SinglePlayer): Promise<Health | undefined> {
    await this.until(() => player.input?.ready || inTrouble(player.health));
    return inTrouble(player.health) ? player.health : undefined;
  }

  /** A clip that plays to its end overlaps the next item by the transition, so that it does not fade out frozen. */
  private secondsOf({ duration }: Item, player: SinglePlayer): number {
    const length = player.input?.duration;
    if (duration !== undefined || !length) return duration ?? DEFAULT_SECONDS;
    const isLast = !this.source.loop && player.source === this.source.items.at(-1)?.source;
    return length - (isLast ? 0 : Math.min(this.source.transition?.duration ?? 0, length / 2));
  }

  private get hurried(): boolean {
    return this.askedFor > this.aired || this.item?.cleared === true;
  }

  private async untilDue(early: number): Promise<void> {
    await this.until(() => this.hurried, (this.due ?? 0) - early - this.host.context.clock.now());
  }

  private async until(check: () => unknown, seconds?: number): Promise<void> {
    await this.life.until(check, seconds);
    this.life.signal.throwIfAborted();
  }

  private setHealth(health: Health): void {
    this.health = health;
    this.host.changed();
  }
}
