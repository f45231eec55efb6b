import { createHash, randomUUID } from "node:crypto";
import { Fault } from "../../base/fault.ts";
import { readDeclined } from "../../render/templates/graphic.ts";
import type { Channel } from "../../scene/channel.ts";
import { Layer } from "../../scene/layer.ts";
import { isObject } from "../../scene/merge-patch.ts";
import { parse } from "../../scene/parse.ts";
import type { Scene } from "../../scene/scene.ts";
import type { OgrafSource } from "../../scene/source.ts";
import type { LayerCommand, Service } from "../../service/interface.ts";
import { Refusal } from "../problem.ts";
import { GRAPHIC_THREW } from "./problem.ts";

/** A layer that holds an OGraf graphic, however it came there. */
export interface Instance {
  id: string;
  layer: string;
  source: OgrafSource;
}

/** How a graphic answered. */
export interface ActionReply {
  graphicInstanceId: string;
  statusCode: number;
  statusMessage?: string;
  result?: unknown;
}

/** As in AMCP, a number is its own place in the stack. Any other new layer goes on top. */
function placeOf(layer: string, { layers }: Channel): number {
  return /^\d{1,6}$/.test(layer) ? Number(layer) : Math.max(-1, ...Object.values(layers).map(({ z }) => z)) + 1;
}

/** Sorts a failure by whose it is: the caller's, the graphic's, or the service's. `field` counts from the source. */
function blame(fault: Fault, field: string | undefined): Error {
  if (fault.kind !== "invalid") return fault;
  if (field === undefined) return new Refusal(GRAPHIC_THREW, fault.message);
  if (field === "name") return new Refusal(404, fault.message);
  return field === "data" ? new Refusal(400, fault.message) : fault;
}

function replyOf(graphicInstanceId: string, returned: unknown): ActionReply {
  // Drafts of the specification had `code` and `message`.
  const { code, message, statusCode = code, statusMessage = message, result } = isObject(returned) ? returned : {};
  return {
    graphicInstanceId,
    statusCode: Number(statusCode) || 200,
    statusMessage: typeof statusMessage === "string" ? statusMessage : undefined,
    result,
  };
}

/** A channel, seen as an OGraf renderer whose render targets are its layers. */
export class Renderer {
  constructor(
    private readonly service: Service,
    readonly id: string,
  ) {
    this.channel();
  }

  channel({ channels }: Scene = this.service.scene()): Channel {
    if (Object.hasOwn(channels, this.id)) return channels[this.id] as Channel;
    throw new Fault("not-found", `there is no renderer "${this.id}"; each channel is one`);
  }

  instances(scene?: Scene): Instance[] {
    return Object.entries(this.channel(scene).layers).flatMap(([layer, { source }]) => {
      if (source.type !== "ograf") return [];
      const unnamed = (): string => createHash("sha256").update(`${this.id}/${layer}/${source.url}`).digest("hex");
      return [{ id: source.instance ?? unnamed().slice(0, 32), layer, source }];
    });
  }

  instance(layer: string, id: string): Instance {
    const there = this.instances().find((instance) => instance.layer === layer);
    if (there?.id === id) return there;
    const holds = there ? `its instance is "${there.id}"` : "it has no graphic";
    throw new Fault("not-found", `there is no graphic instance "${id}" on layer "${layer}": ${holds}`);
  }

  /** What the layer holds stays on air until the graphic has loaded, and for good if that fails. */
  async load(layer: string, url: string, data: unknown): Promise<ActionReply> {
    const instance = randomUUID();
    const own = `channels.${this.id}.layers.${layer}.source`;
    const put = (draft: Scene): void => {
      const channel = this.channel(draft);
      const before = Object.hasOwn(channel.layers, layer) ? channel.layers[layer] : undefined;
      // A controller cannot place a graphic, so it takes the place that an operator gave the one before.
      const last = before?.source.type === "ograf" ? before.source : undefined;
      const source = { type: "ograf", url, data, instance, viewport: last?.viewport, engine: last?.engine };
      const z = before?.z ?? placeOf(layer, channel);
      channel.layers[layer] = parse(Layer, { ...(last && before), z, visible: true, source });
    };
    const outcome = await this.service.edit(put).catch((error: unknown) => {
      if (!(error instanceof Fault && `${error.field}.`.startsWith(`${own}.`))) throw error;
      throw blame(error, error.field?.slice(own.length + 1) || undefined);
    });
    if (outcome === "on-air") return { graphicInstanceId: instance, statusCode: 200 };
    const { error = "it is still loading" } = this.service.layerStatus({ channel: this.id, layer });
    return { graphicInstanceId: instance, statusCode: 202, statusMessage: `Not loaded yet: ${error}` };
  }

  async act({ id, layer }: Instance, command: LayerCommand): Promise<ActionReply> {
    const address = { channel: this.id, layer };
    const { schedule } = this.service.layerStatus(address);
    // The command would go to the schedule's page.
    if (schedule) throw new Fault("conflict", `the schedule "${schedule}" has layer "${layer}" now`);
    try {
      return replyOf(id, await this.service.command(address, command));
    } catch (error) {
      if (!(error instanceof Fault)) throw error;
      const declined = error.kind === "invalid" && readDeclined(error.message);
      if (declined) return { graphicInstanceId: id, ...declined };
      throw blame(error, error.field);
    }
  }

  /** The specification requires a number, and its own sums take "no step" as -1. */
  stepOf({ id }: Instance): number {
    const source = this.instances().find((instance) => instance.id === id)?.source;
    return source?.playing ? (source.step ?? 0) : -1;
  }

  /** Removes the instances that match, all on one frame. */
  async clear(matches: (instance: Instance) => boolean): Promise<Instance[]> {
    let cleared: Instance[] = [];
    await this.service.edit((draft) => {
      cleared = this.instances(draft).filter(matches);
      for (const { layer } of cleared) delete this.channel(draft).layers[layer];
    });
    return cleared;
  }
}
