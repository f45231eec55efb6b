import { Fault } from "../../base/fault.ts";
import type { StingCue } from "../../compositor/protocol.ts";
import { LIMITS } from "../../scene/limits.ts";
import { MediaSource } from "../../scene/source.ts";
import type { Transition } from "../../scene/values.ts";
import type { Context } from "../context.ts";
import { type Folders, isLocal } from "../folders.ts";
import { inTrouble } from "./health.ts";
import type { Input } from "./input.ts";
import type { Supervisor } from "./supervisor.ts";

/** Throws unless it is a file in the media folders. */
export function locateSting(clip: string, folders: Folders): MediaSource {
  const source = MediaSource.parse({ type: "media", url: clip, onEnd: "clear" });
  if (!isLocal(source)) throw new Fault("invalid", "a sting's clip must be a file in the media folders", "clip");
  try {
    return folders.locate(source);
  } catch (error) {
    throw new Fault("invalid", Fault.from(error).message, "clip");
  }
}

/** A channel's stings that may be needed soon, each open off air at its first frame. An input plays only once. */
export class Stings {
  private readonly waiting = new Map<string, Input>();
  private readonly onTrial = new Set<Transition>();

  constructor(
    private readonly supervisor: Supervisor,
    private readonly context: Context,
    private readonly changed: () => void,
  ) {}

  /** Opens the clips of those transitions that are stings, and closes all others but those on trial. */
  keep(transitions: (Transition | undefined)[]): void {
    const clips = new Set([...transitions, ...this.onTrial].flatMap((transition) => transition?.clip ?? []));
    for (const clip of clips) this.open(clip);
    for (const [clip, input] of this.waiting) {
      if (clips.has(clip)) continue;
      this.waiting.delete(clip);
      input.close();
    }
  }

  /** Keeps a sting open until the function that this returns is called. One that had failed gets a new try. */
  hold(sting: Transition): () => void {
    const held = { ...sting };
    const failed = this.waiting.get(held.clip ?? "");
    if (failed && inTrouble(failed.health)) this.takeOut(held)?.close();
    this.onTrial.add(held);
    this.changed();
    return () => void (this.onTrial.delete(held) && this.changed());
  }

  /** How the sting would play, or why it cannot. Nothing while its clip is opening. */
  cueOf({ clip = "", cutAt }: Transition): StingCue | Fault | undefined {
    const input = this.waiting.get(clip);
    const refusal = (why: string, field = "clip"): Fault =>
      new Fault("invalid", `the sting cannot play: ${why}`, field);
    if (input && inTrouble(input.health)) return refusal(input.health.error ?? "it failed");
    if (!input?.ready) return undefined;
    const { duration } = input;
    if (!duration) return refusal(`${clip} is no clip with a length`);
    if (duration > LIMITS.transitionSeconds) return refusal(`${clip} is over ${LIMITS.transitionSeconds} s long`);
    if (cutAt !== undefined && cutAt > duration)
      return refusal(`${clip} ends after ${Number(duration.toFixed(3))} s, before its cut`, "cutAt");
    return { input: input.id, cutAt: cutAt ?? duration / 2 };
  }

  /** Seconds from the start of a transition to the first frame of the new picture. */
  delayOf(transition: Transition | undefined): number {
    if (transition?.type !== "sting") return 0;
    const cue = this.cueOf(transition);
    return cue instanceof Fault ? 0 : (cue?.cutAt ?? transition.cutAt ?? 0);
  }

  /** Makes a commit under the sting, if there is one. A clip that has gone bad since its trial leaves a plain cut. */
  async play<T>(sting: Transition | undefined, commit: (cue?: StingCue) => Promise<T>): Promise<T> {
    if (!sting) return commit();
    const cue = this.cueOf(sting);
    const input = this.takeOut(sting);
    if (cue instanceof Fault) this.context.log.warn({ clip: sting.clip, error: cue.message }, "cut without the sting");
    try {
      return await commit(cue instanceof Fault ? undefined : cue);
    } finally {
      // The channel plays it to its end all the same.
      input?.close();
    }
  }

  private takeOut({ clip = "" }: Transition): Input | undefined {
    const input = this.waiting.get(clip);
    this.waiting.delete(clip);
    return input;
  }

  private open(clip: string): void {
    if (this.waiting.has(clip)) return;
    const locate = (): MediaSource => locateSting(clip, this.context.folders);
    this.waiting.set(clip, this.supervisor.openInput(locate, { emit() {}, changed: this.changed }));
  }
}
