import { Fault } from "../../base/fault.ts";
import { same } from "../../scene/same.ts";
import type { PlaylistSource, SingleSource } from "../../scene/source.ts";
import type { LayerStatus } from "../../scene/status.ts";
import { type Health, inTrouble, LIVE, STARTING } from "../air/health.ts";
import { LEAD, PRELOAD, type Timing } from "../air/timing.ts";
import { Lifetime } from "./lifetime.ts";
import { type Player, type PlayerHost, type PlayerSpec, rounded, type SinglePlayer } from "./player.ts";
import { type Lengths, movesBetween, type PlaylistPlace, placeAt, secondsOf } from "./playlist-place.ts";
import { isPage } from "./template-state.ts";

/** An item that starts later than this gets its full time; one that is less late keeps to the timetable. */
const ON_TIME = 0.1;

function lengthOf({ input }: SinglePlayer): number | null {
  return input?.progress?.length || input?.duration || null;
}

/** Plays items in turn. Each is opened beforehand, and offered with the instant at which it is due. */
export class PlaylistPlayer implements Player {
  source: PlaylistSource;
  item: SinglePlayer | undefined;
  timing: Timing = {};
  health: Health = STARTING;
  /** That of `item`. Before the first item, it is the place to join. */
  private current: PlaylistPlace;
  /** While `item` is not yet on air: how late it may come and still count its time from `current.at`. */
  private grace: number | undefined;
  /** The index to try next. */
  private cursor: number;
  private next: { player: SinglePlayer; source: SingleSource } | undefined;
  private shownIndex: number | undefined;
  private aired = 0;
  /** `next` has asked for this many items to have aired. */
  private askedFor = 0;
  private visible = true;
  private readonly life: Lifetime;
  /** Ends with each edit. */
  private edition: Lifetime;

  /** `open` opens an item, which with `since` is joined where it would be. */
  constructor(
    private spec: PlayerSpec<PlaylistSource>,
    private readonly host: PlayerHost,
    private readonly open: (spec: PlayerSpec<SingleSource>, since?: number) => SinglePlayer,
  ) {
    this.source = spec.source;
    this.current = host.place && "index" in host.place ? host.place : { index: 0, at: host.since, lengths: {} };
    this.cursor = this.current.index;
    this.life = new Lifetime(host.context);
    this.edition = this.startRunning();
  }

  get place(): PlaylistPlace | undefined {
    return this.current.at === undefined ? undefined : this.current;
  }

  get endsAt(): number | undefined {
    const { loop, items } = this.source;
    return !loop && this.cursor >= items.length ? this.due : undefined;
  }

  /** An edit is accepted if it keeps the item on air. */
  accepts(spec: PlayerSpec): boolean {
    const { source, rate, schedule } = spec;
    if (source.type !== "playlist") return false;
    if (!same(rate, this.spec.rate) && this.source.items.some((item) => isPage(item.source))) return false;
    if (same(source, this.source)) return true;
    return schedule === this.spec.schedule && source.instance === this.source.instance && this.indexIn(source) >= 0;
  }

  adjust({ source, viewport }: PlayerSpec): void {
    if (!same(viewport, this.spec.viewport)) {
      this.spec = { ...this.spec, viewport };
      for (const player of [this.item, this.next?.player]) player?.adjust({ ...this.spec, source: player.source });
    }
    if (source.type === "playlist" && !same(source, this.source)) this.edit(source);
  }

  /** Where an edit that takes the item on air away goes on: at the first item after it that is still there. */
  placeIn({ source, schedule }: PlayerSpec): PlaylistPlace | undefined {
    if (source.type !== "playlist" || !this.item || same(source, this.source)) return undefined;
    if (schedule !== this.spec.schedule || source.instance !== this.source.instance) return undefined;
    const index = movesBetween(this.source, source).find((moved, each) => each > this.current.index && moved >= 0);
    return index === undefined ? undefined : { index, lengths: {} };
  }

  setVisible(visible: boolean): void {
    this.visible = visible;
    for (const player of [this.item, this.next?.player]) player?.setVisible(visible);
  }

  /** Resolves when the next item is on air, or the playlist has ended. */
  async advance(): Promise<void> {
    if (this.health.state === "ended") throw new Fault("conflict", "the playlist has ended");
    const target = Math.max(this.askedFor, this.aired) + 1;
    this.askedFor = target;
    this.host.changed();
    const isDone = (): boolean => this.aired >= target || this.health.state === "ended";
    await this.life.until(isDone, this.host.context.patience);
    if (isDone()) return;
    const cause = this.life.signal.aborted ? "its layer has changed" : (this.health.error ?? "it is still loading");
    throw new Fault("unavailable", `the next item is not ready: ${cause}`);
  }

  details(): Partial<LayerStatus> {
    const due = this.due ?? this.current.at;
    const remaining = due === undefined ? undefined : rounded(Math.max(0, due - this.host.context.clock.now()));
    return { ...this.item?.details(), item: this.shownIndex, remaining, paused: undefined };
  }

  close(): void {
    this.life.end();
    this.edition.end();
    this.item?.close();
    this.next?.player.close();
    this.host.changed();
  }

  /** When the item on air is over. */
  private get due(): number | undefined {
    const { item, current } = this;
    if (!item || current.at === undefined || this.grace !== undefined) return undefined;
    // A clip's length may be corrected while it plays.
    return current.at + (secondsOf(this.source, current.index, { [current.index]: lengthOf(item) }) ?? 0);
  }

  private get hurried(): boolean {
    return this.askedFor > this.aired || this.item?.cleared === true;
  }

  /** Where the item on air stands in an edited playlist, or -1. Its own settings may be among what was edited. */
  private indexIn(source: PlaylistSource): number {
    const { item, current } = this;
    if (!item) return -1;
    const moves = movesBetween(this.source, source);
    const moved = moves[current.index] ?? -1;
    if (moved >= 0) return moved;
    return source.items.findIndex(
      (each, index) => !moves.includes(index) && item.accepts({ ...this.spec, source: each.source }),
    );
  }

  private edit(source: PlaylistSource): void {
    const { current, item } = this;
    const [moves, index] = [movesBetween(this.source, source), this.indexIn(source)];
    const [was, now] = [this.source.items[current.index]?.source, source.items[index]?.source];
    if (now && !same(was, now)) item?.adjust({ ...this.spec, source: now });
    const lengths: Lengths = {};
    for (const [each, moved] of moves.entries()) {
      const length = current.lengths[each];
      if (moved >= 0 && length !== undefined) lengths[moved] = length;
    }
    this.source = source;
    this.current = { ...current, index, lengths };
    if (this.grace === undefined) this.shownIndex = index;
    this.cursor = index + 1;
    if (this.health.state !== "ended" || source.loop || this.cursor < source.items.length) this.health = LIVE;
    this.edition.end();
    this.edition = this.startRunning();
    this.host.changed();
  }

  private startRunning(): Lifetime {
    const edition = new Lifetime(this.host.context);
    edition.keepTrying(
      () => this.run(edition),
      (trouble) => this.setHealth(trouble),
    );
    return edition;
  }

  private async run(edition: Lifetime): Promise<void> {
    const { items, loop } = this.source;
    const skipped: Health[] = [];
    const following = items[loop ? this.cursor % items.length : this.cursor];
    if (!same(following?.source, this.next?.source)) this.dropNext();
    if (this.item && this.grace !== undefined) await this.untilAired(edition, this.item);
    while (loop || this.cursor < items.length || !this.item) {
      await this.untilDue(edition, PRELOAD);
      edition.signal.throwIfAborted();
      if (!this.item) this.catchUp();
      const index = this.cursor % items.length;
      const trouble = await this.play(edition, index);
      edition.signal.throwIfAborted();
      if (!trouble) {
        skipped.length = 0;
        continue;
      }
      this.cursor = index + 1;
      this.learn(index, 0);
      this.host.emit({ type: "playlist.item", data: { index, skipped: true, error: trouble.error } });
      if (skipped.push(trouble) < items.length) continue;
      const kind = skipped.every(({ state }) => state === "failed") ? "invalid" : "unavailable";
      if (!loop) this.cursor = 0;
      throw new Fault(kind, `no item of the playlist can be played: ${skipped[0]?.error}`, "items");
    }
    await this.untilDue(edition, 0);
    edition.signal.throwIfAborted();
    this.setHealth({ state: "ended" });
  }

  /** Moves the place to join on to the present. If every item is known to be broken, there is none. */
  private catchUp(): void {
    if (this.current.at === undefined) return;
    this.current = placeAt(this.source, this.current, this.host.context.clock.now());
    if (this.current.lengths[this.current.index] === 0) this.current = { ...this.current, at: undefined };
    else this.cursor = this.current.index;
  }

  /** Resolves when the item is on air or turns out to be over already, or with what keeps it off. */
  private async play(edition: Lifetime, index: number): Promise<Health | undefined> {
    const { source } = this.source.items[index] as PlaylistSource["items"][number];
    const since = this.item ? undefined : this.current.at;
    this.next ??= { source, player: this.open({ ...this.spec, source }, since) };
    const { player } = this.next;
    player.setVisible(this.visible);
    const isDecided = (): boolean => player.input?.ready || inTrouble(player.health);
    await edition.until(isDecided);
    if (!inTrouble(player.health)) await this.untilDue(edition, LEAD + this.host.delayOf(this.source.transition));
    await edition.until(isDecided);
    edition.signal.throwIfAborted();
    const { health } = player;
    if (!inTrouble(health)) this.learn(index, lengthOf(player));
    const isOver =
      since !== undefined && placeAt(this.source, this.current, this.host.context.clock.now()).at !== since;
    if (inTrouble(health) || isOver) {
      this.dropNext();
      return inTrouble(health) ? health : undefined;
    }
    this.offer(player, index, since);
    return this.untilAired(edition, player);
  }

  private offer(player: SinglePlayer, index: number, since: number | undefined): void {
    const { transition } = this.source;
    const due = this.hurried ? undefined : this.due;
    this.item?.close();
    [this.item, this.next, this.cursor] = [player, undefined, index + 1];
    this.current = { ...this.current, index, at: since ?? due ?? this.host.context.clock.now() };
    this.grace = since !== undefined ? Infinity : due === undefined ? -Infinity : ON_TIME;
    this.timing = { at: due && due - this.host.delayOf(transition), transition };
    this.setHealth(LIVE);
  }

  private async untilAired(edition: Lifetime, player: SinglePlayer): Promise<Health | undefined> {
    const hasFailed = (): boolean => !player.input?.ready && inTrouble(player.health);
    await edition.until(() => player.input?.airedAt !== undefined || hasFailed());
    edition.signal.throwIfAborted();
    const airedAt = player.input?.airedAt;
    if (airedAt === undefined) return player.health;
    if (airedAt - (this.current.at ?? 0) >= (this.grace ?? 0)) this.current = { ...this.current, at: airedAt };
    this.grace = undefined;
    this.shownIndex = this.current.index;
    this.aired++;
    this.host.emit({ type: "playlist.item", data: { index: this.shownIndex } });
    this.host.changed();
    return undefined;
  }

  private learn(index: number, length: number | null): void {
    const { current } = this;
    if (current.lengths[index] !== length)
      this.current = { ...current, lengths: { ...current.lengths, [index]: length } };
  }

  private dropNext(): void {
    this.next?.player.close();
    this.next = undefined;
  }

  private async untilDue(edition: Lifetime, early: number): Promise<void> {
    for (
      let { due } = this, waited: number | undefined;
      due !== waited && !this.hurried && !edition.signal.aborted;
      due = this.due
    ) {
      waited = due;
      const seconds = (due ?? 0) - early - this.host.context.clock.now();
      await edition.until(() => this.hurried || this.due !== waited, seconds);
    }
  }

  private setHealth(health: Health): void {
    this.health = health;
    this.host.changed();
  }
}
