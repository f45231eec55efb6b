import { randomUUID } from "node:crypto";
import { Fault } from "../base/fault.ts";
import { nearest } from "../scene/issues.ts";
import type { Layer } from "../scene/layer.ts";
import { LIMITS } from "../scene/limits.ts";
import type { Rundown, RundownItem, RundownResource } from "../scene/rundown.ts";
import { same } from "../scene/same.ts";
import type { Scene } from "../scene/scene.ts";
import type { Source } from "../scene/source.ts";
import type { Service, WriteResult } from "../service/interface.ts";
import { isPage } from "../service/players/template-state.ts";
import type { Documents } from "../service/store/documents.ts";

/** What a take put on a layer. Whether it is still there is read from the scene, which anyone may have changed. */
interface Taken {
  item: string;
  channel: string;
  layer: string;
  source: Source;
}

/** How far a rundown has got. */
interface Place {
  next?: string;
  taken: Taken[];
}

/** Each take starts its page or clip afresh, even where the layer has the same one. */
function fresh(source: Source): Source {
  if (source.type === "ograf") return { ...source, instance: randomUUID(), playing: true };
  return source.type === "web" || source.type === "media" ? { ...source, instance: randomUUID() } : source;
}

function instanceOf(source: Source): string | undefined {
  return "instance" in source ? source.instance : undefined;
}

function playsIn({ source }: Taken): boolean {
  return isPage(source) && source.playing === true;
}

function layerHolding({ channel, layer, source }: Taken, { channels }: Scene): Layer | undefined {
  const there = channels[channel]?.layers[layer];
  if (!there?.source) return undefined;
  const instance = instanceOf(source);
  return (instance ? instanceOf(there.source) === instance : same(there.source, source)) ? there : undefined;
}

/** The next item stays so. If it has gone, the one after it is next, or else the first that was added at the end. */
function nextAfterEdit(next: string | undefined, before: RundownItem[], after: RundownItem[]): string | undefined {
  const [old, ids] = [before.map(({ id }) => id), after.map(({ id }) => id)];
  const toCome = next === undefined ? [] : old.slice(old.indexOf(next));
  return toCome.find((id) => ids.includes(id)) ?? ids[ids.findLastIndex((id) => old.includes(id)) + 1];
}

/** Saved lists of layers, which are put on air one at a time by ordinary writes to the scene. */
export class Rundowns {
  private readonly lists: Documents<Rundown>;
  private readonly places: Documents<Place>;

  constructor(private readonly service: Service) {
    this.lists = service.documents("rundown");
    this.places = service.documents("rundown-place");
  }

  all(): Record<string, RundownResource> {
    return Object.fromEntries(Array.from(this.lists.all(), ([id, rundown]) => [id, this.present(id, rundown)]));
  }

  get(id: string): RundownResource {
    return this.present(id, this.find(id));
  }

  /** Nothing on air changes. Says whether the rundown is new. */
  put(id: string, rundown: Rundown): boolean {
    const before = this.lists.get(id);
    if (!before && this.lists.all().size >= LIMITS.rundowns) {
      throw new Fault("invalid", `there may be at most ${LIMITS.rundowns} rundowns`);
    }
    if (rundown.channel !== before?.channel && !Object.hasOwn(this.service.scene().channels, rundown.channel)) {
      throw new Fault("invalid", `there is no channel "${rundown.channel}"`, "channel");
    }
    this.lists.put(id, rundown);
    this.move(id, ({ next }) => ({ next: nextAfterEdit(next, before?.items ?? [], rundown.items) }));
    return !before;
  }

  delete(id: string): void {
    this.find(id);
    this.places.delete(id);
    this.lists.delete(id);
  }

  cue(id: string, item: string): void {
    this.itemOf(this.find(id), item);
    this.move(id, () => ({ next: item }));
  }

  /** The item after it is next at once, so that two takes in quick succession are of two items. A refusal undoes that. */
  async take(id: string, named?: string): Promise<WriteResult> {
    const rundown = this.find(id);
    const { next } = this.placeOf(id);
    const wanted = named ?? next;
    if (wanted === undefined) throw new Fault("conflict", "the rundown is at its end; cue an item, or name one");
    const item = this.itemOf(rundown, wanted);
    const index = rundown.items.indexOf(item);
    const following = rundown.items[index + 1]?.id;
    const taken = { item: item.id, channel: rundown.channel, layer: item.layer, source: fresh(item.set.source) };
    this.move(id, () => ({ next: following }));
    const outcome = await this.write(taken, item).catch((error: unknown) => {
      this.move(id, (now) => (now.next === following ? { next } : {}));
      const own = `channels.${taken.channel}.layers.${taken.layer}`;
      if (!(error instanceof Fault && error.field?.startsWith(own))) throw error;
      throw new Fault(error.kind, error.message, `items.${index}.set${error.field.slice(own.length)}`);
    });
    const stays = (other: Taken): boolean =>
      !same({ ...other, item: item.id }, taken) && layerHolding(other, this.service.scene()) !== undefined;
    this.move(id, (now) => ({ taken: [...now.taken.filter(stays), taken] }));
    return outcome;
  }

  /** Plays a template out, and removes anything else. With no item named, it is the last taken that is on air. */
  async out(id: string, named: string | undefined, cut: boolean): Promise<void> {
    const rundown = this.find(id);
    const item = named === undefined ? undefined : this.itemOf(rundown, named);
    const taken = this.onAir(id, rundown).findLast((each) => !item || each.item === item.id);
    if (!taken) throw new Fault("conflict", item ? `item "${item.id}" is not on air` : "no item is on air");
    const { channel, layer } = taken;
    if (playsIn(taken) && !cut) return void (await this.service.command({ channel, layer }, { action: "stop" }));
    const remove = (draft: Scene): void => {
      if (layerHolding(taken, draft)) delete draft.channels[channel]?.layers[layer];
    };
    await this.service.edit(remove, { transition: cut ? undefined : this.itemOf(rundown, taken.item).transition });
  }

  private write({ channel, layer, source }: Taken, { set, transition }: RundownItem): Promise<WriteResult> {
    const put = ({ channels }: Scene): void => {
      const layers = channels[channel]?.layers;
      if (!layers) throw new Fault("conflict", `the rundown's channel, "${channel}", is not there any more`);
      layers[layer] = { ...set, source };
    };
    return this.service.edit(put, { transition });
  }

  private onAir(id: string, { channel, items }: Rundown): Taken[] {
    return this.placeOf(id).taken.filter((taken) => {
      const layer = layerHolding(taken, this.service.scene());
      if (!layer?.visible || taken.channel !== channel || !items.some((item) => item.id === taken.item)) return false;
      const { source } = layer;
      const { state, schedule } = this.service.layerStatus({ channel, layer: taken.layer });
      const hasCleared = state === "ended" && source.type === "media" && source.onEnd === "clear";
      const isPlayedOut = playsIn(taken) && isPage(source) && !source.playing;
      return !schedule && !hasCleared && !isPlayedOut;
    });
  }

  private present(id: string, rundown: Rundown): RundownResource {
    const onAir = this.onAir(id, rundown).map(({ item, layer }) => ({ item, layer }));
    return { ...rundown, status: { next: this.placeOf(id).next, onAir } };
  }

  private placeOf(id: string): Place {
    return this.places.get(id) ?? { taken: [] };
  }

  private move(id: string, change: (place: Place) => Partial<Place>): void {
    const place = this.placeOf(id);
    // It may have been deleted during a take.
    if (this.lists.get(id)) this.places.put(id, { ...place, ...change(place) });
  }

  private find(id: string): Rundown {
    const rundown = this.lists.get(id);
    if (rundown) return rundown;
    const guess = nearest(id, [...this.lists.all().keys()]);
    throw new Fault("not-found", `there is no rundown "${id}"${guess ? `; did you mean "${guess}"?` : ""}`);
  }

  private itemOf({ items }: Rundown, id: string): RundownItem {
    const item = items.find((each) => each.id === id);
    if (!item) throw new Fault("invalid", `the rundown has no item "${id}"`, "item");
    return item;
  }
}
