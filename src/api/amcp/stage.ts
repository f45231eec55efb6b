import { Fault } from "../../base/fault.ts";
import { draftOf } from "../../scene/diff.ts";
import { same } from "../../scene/same.ts";
import type { Scene } from "../../scene/scene.ts";
import type { LayerAddress, Service } from "../../service/interface.ts";
import { fieldOf } from "../../service/writes/plan.ts";
import { Draft } from "./draft.ts";
import type { Answer, FollowUp, Step } from "./step.ts";
import { EMPTY, type Mixers, View } from "./view.ts";

const MOST_DEFERRED = 4096;

export type Outcome = Answer | FollowUp | Fault;

/** A step, and what came of trying it on a copy of the scene. */
interface Part {
  step: Step;
  outcome?: Outcome;
  edits?: boolean;
  loaded: LayerAddress[];
}

function isAt({ field }: Fault, { channel, layer }: LayerAddress): boolean {
  return `${field}.`.startsWith(`${fieldOf({ kind: "layer", channel, id: layer })}.`);
}

/** The service's scene with what CasparCG keeps beside it, shared by all connections. */
export class Stage extends View {
  protected mixers: Mixers = new Map();
  private readonly deferred = new Map<string, Step[]>();

  constructor(private readonly service: Service) {
    super();
  }

  protected get scene(): Scene {
    return this.service.scene();
  }

  /** Channel n is the one with that id, or else the nth by creation. */
  channelId(number: number): string | undefined {
    const ids = this.service.channelIds();
    return ids.includes(String(number)) ? String(number) : ids[number - 1];
  }

  /** The number of each channel that a number reaches, by id. */
  channelNumbers(): Map<string, number> {
    const numbered = this.service.channelIds().flatMap((id, index): [string, number][] => {
      const number = [Number(id), index + 1].find((candidate) => this.channelId(candidate) === id);
      return number === undefined ? [] : [[id, number]];
    });
    return new Map(numbered);
  }

  /** Checks a step now, and keeps it for `takeDeferred`. */
  defer(channel: string, step: Step): void {
    const steps = this.deferred.get(channel) ?? [];
    if (steps.length >= MOST_DEFERRED) throw new Fault("conflict", `${MOST_DEFERRED} changes wait for MIXER COMMIT`);
    step(this.draft());
    this.deferred.set(channel, [...steps, step]);
  }

  takeDeferred(channel: string): Step[] {
    const steps = this.deferred.get(channel) ?? [];
    this.deferred.delete(channel);
    return steps;
  }

  /**
   * Puts the steps on air in one write, which is in the scene by the time that this first waits. Those that are refused
   * are left out, and the others go on air without them.
   */
  async perform(steps: Step[]): Promise<Outcome[]> {
    const parts = steps.map((step): Part => ({ step, loaded: [] }));
    await this.write(parts);
    return parts.map(({ outcome }) => outcome);
  }

  private draft(): Draft {
    return new Draft(draftOf(this.scene), new Map(this.mixers));
  }

  private async write(parts: Part[]): Promise<void> {
    const [before, mixers, draft] = [this.scene, this.mixers, this.draft()];
    const accepted = parts.filter((part) => this.rehearse(part, draft));
    this.mixers = draft.mixers;
    if (draft.edits === 0) return;
    const edit = (scene: Scene): void => {
      const again = new Draft(scene, new Map(mixers));
      for (const { step } of accepted) step(again);
    };
    try {
      if ((await this.service.edit(edit, draft.options)) === "pending")
        await Promise.all(accepted.map((part) => this.undoIfUnreachable(part, before)));
    } catch (error) {
      if (this.mixers === draft.mixers) this.mixers = mixers;
      const fault = Fault.from(error);
      const atLayer = accepted.filter(({ loaded }) => loaded.some((address) => isAt(fault, address)));
      // A bad preload is no reason to refuse the PLAY before it.
      const blamed = fault.field?.includes(".preload.") ? atLayer.slice(-1) : atLayer;
      const refused = blamed.length > 0 ? blamed : accepted.filter(({ edits }) => edits);
      for (const part of refused) {
        const other = part.step.instead?.(fault);
        if (other) part.step = other;
        else part.outcome = fault;
      }
      await this.write(accepted.filter(({ outcome }) => outcome !== fault));
    }
  }

  private rehearse(part: Part, draft: Draft): boolean {
    const [edits, loaded] = [draft.edits, draft.loaded.length];
    try {
      part.outcome = part.step(draft);
    } catch (error) {
      part.outcome = Fault.from(error);
      return false;
    }
    part.edits = draft.edits > edits;
    part.loaded = draft.loaded.slice(loaded);
    return true;
  }

  /** AMCP has no "pending", so a layer whose new source cannot be reached goes back to the one that it still shows. */
  private async undoIfUnreachable(part: Part, before: Scene): Promise<void> {
    for (const address of part.loaded) {
      const old = before.channels[address.channel]?.layers[address.layer];
      const source = this.foreground(address);
      if (!source || same(source, old?.source)) continue;
      const { state, error } = this.service.layerStatus(address);
      if (state !== "retrying" && state !== "failed") continue;
      part.outcome = new Fault("not-found", error ?? "the source cannot be reached");
      await this.service.edit((scene) => {
        new Draft(scene, this.mixers).load(address, { source: old?.source ?? EMPTY, preload: old?.preload });
      });
    }
  }
}
