import { frameRateOf, framesPerSecond } from "../../scene/frame-rate.ts";
import type { Service } from "../../service/interface.ts";
import { type Graphic, graphicAt } from "./graphics.ts";
import type { Renderer } from "./renderer.ts";
import { RENDER_TARGET_SCHEMA } from "./requests.ts";

export const STOP_ALL = { id: "stop-all", name: "Stop all", description: "Plays every graphic out", schema: null };

function frameRate(renderer: Renderer): number {
  return Number(framesPerSecond(frameRateOf(renderer.channel().fps)).toFixed(3));
}

function statusOf(service: Service, renderer: Renderer): { status: "OK" | "WARNING" | "ERROR"; message: string } {
  const { state, error, overloaded } = service.channelStatus(renderer.id);
  if (state === "starting") return { status: "WARNING", message: "The channel is starting" };
  if (state !== "live") return { status: "ERROR", message: error ?? `The channel's state is ${state}` };
  const troubles = renderer.instances().flatMap(({ layer }) => {
    const status = service.layerStatus({ channel: renderer.id, layer });
    const trouble = status.error ?? (status.slow ? "it draws too slowly" : undefined);
    return trouble ? [`Layer ${layer}: ${trouble}`] : [];
  });
  if (overloaded) troubles.unshift("The machine is not keeping up");
  return troubles.length > 0
    ? { status: "WARNING", message: troubles.join(". ") }
    : { status: "OK", message: "On air" };
}

export function rendererSummary(renderer: Renderer): object {
  const { width, height } = renderer.channel();
  return { id: renderer.id, name: renderer.id, description: `${width}x${height} at ${frameRate(renderer)} fps` };
}

/** The specification's `RenderTargetInfo`. A target that is empty exists all the same, since loading makes its layer. */
export function targetInfo(renderer: Renderer, layer: string, graphics: Graphic[]): object {
  const graphicInstances = renderer
    .instances()
    .filter((instance) => instance.layer === layer)
    .map(({ id, source }) => ({ graphicInstanceId: id, graphic: graphicAt(graphics, source.url) }));
  return { renderTarget: { layer }, name: `Layer ${layer}`, graphicInstances };
}

/** The specification's `RendererInfo`. */
export function rendererInfo(service: Service, renderer: Renderer, graphics: Graphic[]): object {
  const { width, height } = renderer.channel();
  return {
    ...rendererSummary(renderer),
    customActions: [STOP_ALL],
    renderCharacteristics: { resolution: { width, height }, frameRate: frameRate(renderer) },
    renderTargetSchema: RENDER_TARGET_SCHEMA,
    status: statusOf(service, renderer),
    renderTargets: renderer.instances().map(({ layer }) => targetInfo(renderer, layer, graphics)),
  };
}
