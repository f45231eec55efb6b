import { Control } from "../gst/control.ts";
import type { GObject } from "../gst/object.ts";
import type { FrameClock } from "./frame-clock.ts";

/** The mixer may be this many seconds behind the clock and still need a point. */
const HISTORY = 5;

/** The values that one property takes, frame by frame. */
export class Track {
  private readonly control: Control;
  private readonly points: { frame: number; value: number }[] = [];

  constructor(
    target: GObject,
    property: string,
    private readonly clock: FrameClock,
  ) {
    this.control = new Control(target, property);
  }

  /** The value holds from `frame` on, in place of all that was planned from there. */
  set(frame: number, value: number): void {
    while ((this.points.at(-1)?.frame ?? -1) >= frame) this.unset(this.points.pop());
    if (this.points.at(-1)?.value === value) return;
    this.points.push({ frame, value });
    this.control.setPoint(this.clock.justBefore(frame), value);
    const past = this.clock.next - HISTORY * this.clock.fps;
    while ((this.points[1]?.frame ?? past) < past) this.unset(this.points.shift());
  }

  private unset(point: { frame: number } | undefined): void {
    if (point) this.control.unsetPoint(this.clock.justBefore(point.frame));
  }
}
