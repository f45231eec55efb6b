import type { Size } from "../scene/values.ts";
import type { Input } from "./input.ts";
import { contains, geometryOf, type Look, lookOf, mixLooks } from "./look.ts";
import type { Placement } from "./protocol.ts";
import type { Tween } from "./tween.ts";

/** An input's time on a layer. During a cross-fade a layer has more than one. */
interface Showing {
  input: Input;
  entry: Tween;
  exit?: Tween;
  /** The next input hides this one wholly, so this one need not fade and let the background through. */
  covered?: boolean;
}

/** Turns a layer's placements, sources and transitions into its slots' values for each frame. */
export class Layer {
  /** From the bottom up. */
  private showings: Showing[] = [];
  private from: Look;
  private to: Look;

  constructor(
    public placement: Placement,
    private tween: Tween,
    private readonly canvas: Size,
  ) {
    this.to = lookOf(placement, canvas);
    this.from = this.to;
  }

  get inputs(): Input[] {
    return this.showings.map(({ input }) => input);
  }

  get current(): Input | undefined {
    return this.showings.find(({ exit }) => !exit)?.input;
  }

  /** The frame from which nothing moves. */
  get settled(): number {
    return Math.max(this.tween.end, ...this.showings.map(({ entry, exit }) => Math.max(entry.end, exit?.end ?? 0)));
  }

  /** A tween that is under way turns from where it has got to. */
  place(placement: Placement, tween: Tween): void {
    const to = lookOf(placement, this.canvas);
    this.placement = placement;
    if (JSON.stringify(to) === JSON.stringify(this.to)) return;
    this.from = this.lookAt(tween.start - 1);
    this.to = to;
    this.tween = tween;
  }

  /** Shows `input`, or nothing, in place of the current one. */
  replace(input: Input | undefined, fade: Tween): void {
    for (const showing of this.showings) {
      if (showing.exit && showing.exit.end <= fade.end) continue;
      showing.exit = fade;
      showing.covered = input !== undefined && this.hides(input, showing.input);
    }
    if (input) this.showings.push({ input, entry: fade });
  }

  /** Takes out the inputs that are no longer seen on `frame`. */
  dropFinished(frame: number): Input[] {
    const finished = this.showings.filter(({ exit }) => exit && exit.end <= frame);
    this.showings = this.showings.filter((showing) => !finished.includes(showing));
    return finished.map(({ input }) => input);
  }

  plan(start: number): void {
    for (let frame = start, end = Math.max(start, this.settled); frame <= end; frame++) {
      const look = this.lookAt(frame);
      for (const { input, entry, exit, covered } of this.showings) {
        const gone = exit?.progress(frame) ?? 0;
        const share = entry.progress(frame) * (1 - gone);
        // What the input above takes away is given back, which makes the two an exact cross-fade.
        const alpha = look.opacity * (covered && gone < 1 ? share / (1 - look.opacity * gone) : share);
        const { framing, slot } = input;
        slot.plan(frame, {
          ...(framing && geometryOf(look, framing)),
          alpha: framing ? alpha : 0,
          volume: look.gain * share,
        });
      }
    }
  }

  private lookAt(frame: number): Look {
    return mixLooks(this.from, this.to, this.tween.progress(frame));
  }

  private hides({ framing: above, isOpaque }: Input, { framing: below }: Input): boolean {
    return !!above && !!below && isOpaque && contains(geometryOf(this.to, above), geometryOf(this.to, below));
  }
}
