import type { Size } from "../scene/values.ts";
import { type Geometry, geometryOf, masked } from "./geometry.ts";
import type { Input } from "./input.ts";
import { type Look, lookOf, mixLooks } from "./look.ts";
import type { MasterVolume } from "./master-volume.ts";
import { isMove, moved, type Role } from "./moves.ts";
import type { Placement } from "./protocol.ts";
import { contains } from "./rectangle.ts";
import { Tween } from "./tween.ts";

/** A picture's part in one transition. */
interface Passage {
  tween: Tween;
  role: Role;
  /** The next input hides this one wholly, so this one need not fade and let the background through. */
  covered?: boolean;
}

/** An input's time on a layer. During a transition a layer has more than one. */
interface Showing {
  input: Input;
  /** Its entry, and then each transition that takes it away. A later one acts on what the earlier ones leave. */
  passages: Passage[];
}

/** How much of a picture or its sound a fade leaves on `frame`. */
function shareOf({ tween, role }: Passage, frame: number): number {
  return role === "entering" ? tween.share(frame) : 1 - tween.share(frame);
}

function isGone({ passages }: Showing, frame: number): boolean {
  return passages.some(({ tween, role }) => role !== "entering" && tween.end <= frame);
}

/** Turns a layer's placements, sources and transitions into its slots' values for each frame. */
export class Layer {
  /** From the bottom up. */
  private showings: Showing[] = [];
  private from: Look;
  private to: Look;
  /** A move that shows or hides the whole layer, in place of a fade. */
  private unveiling: (Passage & { opacity: number }) | undefined;

  constructor(
    public placement: Placement,
    private tween: Tween,
    private readonly canvas: Size,
    private readonly master: MasterVolume,
  ) {
    this.to = lookOf(placement, canvas);
    this.from = this.to;
  }

  get inputs(): Input[] {
    return this.showings.map(({ input }) => input);
  }

  get current(): Input | undefined {
    return this.showings.find((showing) => !isGone(showing, Infinity))?.input;
  }

  /** The frame from which nothing moves. */
  get settled(): number {
    const passages = this.showings.flatMap((showing) => showing.passages);
    return Math.max(this.tween.end, this.unveiling?.tween.end ?? 0, ...passages.map(({ tween }) => tween.end));
  }

  /** A tween that is under way turns from where it has got to. */
  place(placement: Placement, tween: Tween): void {
    const to = lookOf(placement, this.canvas);
    const wasVisible = this.placement.visible;
    this.placement = placement;
    if (JSON.stringify(to) === JSON.stringify(this.to)) return;
    this.from = this.lookAt(tween.start - 1);
    this.to = to;
    this.tween = tween;
    if (placement.visible === wasVisible) return;
    const { opacity } = (wasVisible ? this.from : to).levels;
    this.unveiling = isMove(tween) ? { tween, role: wasVisible ? "leaving" : "entering", opacity } : undefined;
  }

  /** Shows `input`, or nothing, in place of the current one. */
  replace(input: Input | undefined, transition: Tween): void {
    // The layer is making that move as a whole, so its source changes at the end at which it is not seen.
    const unseen = this.placement.visible ? transition.start : transition.end;
    const tween = this.unveiling?.tween === transition ? Tween.cut(unseen) : transition;
    for (const showing of this.showings) {
      const covered = input !== undefined && !isMove(tween) && this.hides(input, showing.input);
      showing.passages.push({ tween, role: input ? "replaced" : "leaving", covered });
    }
    if (input) this.showings.push({ input, passages: [{ tween, role: "entering" }] });
  }

  /** Takes out the inputs that are no longer seen on `frame`. */
  dropFinished(frame: number): Input[] {
    const finished = this.showings.filter((showing) => isGone(showing, frame));
    this.showings = this.showings.filter((showing) => !finished.includes(showing));
    return finished.map(({ input }) => input);
  }

  plan(start: number): void {
    for (let frame = start, end = Math.max(start, this.settled); frame <= end; frame++) {
      const look = this.lookAt(frame);
      for (const showing of this.showings) this.planPicture(showing, look, frame);
    }
    this.planSound(start);
  }

  /** Sound cross-fades, whatever the picture does. */
  planSound(start: number): void {
    for (let frame = start, end = Math.max(start, this.settled, this.master.settled); frame <= end; frame++) {
      const gain = this.lookAt(frame).levels.gain * this.master.gainAt(frame);
      for (const { input, passages } of this.showings)
        input.slot.plan(frame, { volume: passages.reduce((volume, each) => volume * shareOf(each, frame), gain) });
    }
  }

  private planPicture(showing: Showing, look: Look, frame: number): void {
    const { framing, slot } = showing.input;
    const unveiling = this.unveiling && frame < this.unveiling.tween.end ? this.unveiling : undefined;
    const { opacity } = unveiling ?? look.levels;
    let geometry: Geometry | undefined = framing && !isGone(showing, frame) ? geometryOf(look, framing) : undefined;
    let alpha = opacity;
    for (const passage of unveiling ? [...showing.passages, unveiling] : showing.passages) {
      const { tween, role, covered } = passage;
      if (!geometry || frame >= tween.end) continue;
      if (isMove(tween)) geometry = moved(geometry, tween, role, frame, look.box);
      // What the input above takes away is given back, which makes the two an exact cross-fade.
      else if (covered) alpha *= opacity < 1 ? shareOf(passage, frame) / (1 - opacity * tween.share(frame)) : 1;
      else alpha *= shareOf(passage, frame);
    }
    slot.show(frame, geometry && masked(geometry, look.mask, this.canvas), alpha);
  }

  private lookAt(frame: number): Look {
    return mixLooks(this.from, this.to, this.tween.progress(frame));
  }

  private hides({ framing: above, isOpaque }: Input, { framing: below }: Input): boolean {
    const [upper, lower] = [above, below].map((framing) => framing && geometryOf(this.to, framing));
    return !!upper && !!lower && isOpaque && contains(upper.window, lower.window);
  }
}
