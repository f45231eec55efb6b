import type { Cancel, Clock } from "../base/clock.ts";
import { same } from "../scene/same.ts";
import type { PowerSchedule, Schedule } from "../scene/schedule.ts";
import { LEAD, PRELOAD, type Timing } from "./air/timing.ts";
import type { Events } from "./events.ts";
import type { LayerAddress } from "./interface.ts";
import { isOfLayer, type StandIn, Timetable } from "./timetable.ts";

/** The clock is read at least this often, so a jump in it is followed this soon. */
const LONGEST_TICK_MS = 500;
/** Limits how many sources a dense timetable opens beforehand. */
const PRELOADS_PER_LAYER = 2;

/** A layer that changes hands soon: to a schedule, or with no `standIn` back to its own settings. */
export type Handover = LayerAddress & { standIn?: StandIn };

function ofLayers(winners: Map<string, StandIn<Schedule>>): Map<string, StandIn> {
  return new Map([...winners].flatMap(([slot, standIn]) => (isOfLayer(standIn) ? [[slot, standIn]] : [])));
}

function timingBetween(
  before: StandIn | undefined,
  after: StandIn | undefined,
  now: number,
): Timing & { date?: number } {
  const isSoon = (date: number): boolean => date > now && date <= now + LEAD * 1000;
  const date = [after?.window.start, before?.window.end].find((each) => each !== undefined && isSoon(each));
  const opens = after && (!before || after.window.start > before.window.start || after.window.end <= before.window.end);
  const [first, second] = opens ? [after, before] : [before, after];
  return { date, transition: first?.schedule.transition ?? second?.schedule.transition };
}

/** Follows the clock through the timetable, a little ahead, so that the channel can land each change on its frame. */
export class Scheduler {
  readonly timetable = new Timetable();
  /** By `slotOf`. */
  standIns = new Map<string, StandIn>();
  /** The winners among those that switch a screen. */
  switches: PowerSchedule[] = [];
  /** Those that are outranked too. */
  open: StandIn<Schedule>[] = [];
  upcoming: Handover[] = [];
  private active = new Map<string, StandIn<Schedule>>();
  private cancelTick: Cancel | undefined;

  constructor(
    private readonly events: Events,
    private readonly clock: Clock,
    private readonly onChange: (timings: Map<string, Timing>) => void,
  ) {}

  /**
   * Catches up with the clock and the timetable. Returns, by `slotOf`, the timing for each layer that changes hands.
   * A window that is found open is joined in progress, unless an `edit` has brought it on air.
   */
  update(cause: "clock" | "edit" = "clock"): Map<string, Timing> {
    const now = this.clock.date();
    const ahead = now + LEAD * 1000;
    this.announce(this.timetable.moveTo(now));
    const before = this.standIns;
    const winners = this.timetable.standInsAt(ahead);
    this.standIns = ofLayers(winners);
    this.switches = [...winners.values()].flatMap(({ schedule }) => ("output" in schedule ? [schedule] : []));
    this.open = this.timetable.activeAt(ahead);
    const boundaries = this.timetable.boundaries(now, now + PRELOAD * 1000);
    this.upcoming = this.handoversAt(boundaries.filter((date) => date > ahead));

    this.cancelTick?.();
    const waits = boundaries.map((date) => (date > ahead ? date - ahead : date - now));
    if (this.timetable.size > 0)
      this.cancelTick = this.clock.after(Math.min(LONGEST_TICK_MS, ...waits) / 1000, () => this.tick());

    const timings = new Map<string, Timing>();
    const origin = this.clock.instantOf(now);
    const instant = (date: number): number => origin + (date - now) / 1000;
    for (const slot of new Set([...before.keys(), ...this.standIns.keys()])) {
      if (before.get(slot)?.id === this.standIns.get(slot)?.id) continue;
      const { date, transition } = timingBetween(before.get(slot), this.standIns.get(slot), now);
      const opened = cause === "clock" ? this.standIns.get(slot)?.window.start : undefined;
      if (date !== undefined) timings.set(slot, { at: instant(date), transition });
      else timings.set(slot, { since: opened === undefined ? undefined : instant(opened), transition });
    }
    return timings;
  }

  close(): void {
    this.cancelTick?.();
  }

  private tick(): void {
    const { open, switches, upcoming } = this;
    const timings = this.update();
    const ids = (standIns: StandIn<Schedule>[]): string => standIns.map(({ id }) => id).join();
    const isBusy = timings.size > 0 || upcoming.length > 0 || this.upcoming.length > 0;
    if (isBusy || ids(open) !== ids(this.open) || !same(switches, this.switches)) this.onChange(timings);
  }

  private handoversAt(dates: number[]): Handover[] {
    const handovers = new Map<string, Handover[]>();
    let before = this.standIns;
    for (const date of dates) {
      const after = ofLayers(this.timetable.standInsAt(date));
      for (const [slot, { schedule }] of new Map([...before, ...after])) {
        if (before.get(slot)?.id === after.get(slot)?.id) continue;
        const handover = { channel: schedule.channel, layer: schedule.layer, standIn: after.get(slot) };
        handovers.set(slot, [...(handovers.get(slot) ?? []), handover].slice(0, PRELOADS_PER_LAYER));
      }
      before = after;
    }
    return [...handovers.values()].flat();
  }

  private announce(standIns: StandIn<Schedule>[]): void {
    const before = this.active;
    this.active = new Map(standIns.map((standIn) => [standIn.id, standIn]));
    const tell = (type: "schedule.started" | "schedule.ended", { id, schedule }: StandIn<Schedule>): void => {
      const place = "layer" in schedule ? { layer: schedule.layer } : { output: schedule.output };
      this.events.emit({ channel: schedule.channel, ...place }, { type, data: { schedule: id } });
    };
    for (const [id, standIn] of before) if (!this.active.has(id)) tell("schedule.ended", standIn);
    for (const [id, standIn] of this.active) if (!before.has(id)) tell("schedule.started", standIn);
  }
}
