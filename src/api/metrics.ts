import { Counter, Gauge, Registry } from "prom-client";
import { version } from "../base/version.ts";
import { State } from "../scene/status.ts";
import type { Service } from "../service/interface.ts";

export const METRICS_TYPE: string = Registry.PROMETHEUS_CONTENT_TYPE;

/** A name that ends in `_total` is a counter. */
const HELP = {
  build_info: "Always 1, with the version as a label",
  ready: "1 when every channel is on air",
  channel_state: "1 for the state that the channel is in",
  channel_overloaded: "1 while the machine is not keeping up with the channel",
  channel_restarts_total: "Times that the channel's process was started again",
  frames_mixed_total: "Frames that the channel has mixed",
  frames_late_total: "Frames that were mixed after their time; a page that stands still makes none late",
  frames_dropped_total: "Frames that the channel skipped to keep real time",
  audio_peak_dbfs: "The peak level of the channel's sound",
  layer_state: "1 for the state that the layer is in",
  layer_restarts_total: "Times that the layer's source was started again",
  page_fps: "New pictures a second from the page; 0 for one that stands still",
  page_slow: "1 while the page wants to draw more pictures than it can",
  output_state: "1 for the state that the output is in",
  output_restarts_total: "Times that the output was started again",
  output_bitrate_bits_per_second: "The output's bit rate, as measured",
  output_queue_seconds: "What is waiting in the output's queue",
  output_queue_limit_seconds: "The most that the output's queue holds",
  output_frames_dropped_total: "Frames that the output's queue dropped when full",
  process_memory_bytes: "Proportional set size of a process, with those under it",
};

type Labels = Record<string, string>;
type Note = (name: keyof typeof HELP, labels: Labels, value: number | undefined) => void;

function noteHealth(
  note: Note,
  kind: "channel" | "layer" | "output",
  labels: Labels,
  status: { state: State; restarts?: number },
): void {
  for (const state of State.options) note(`${kind}_state`, { ...labels, state }, Number(state === status.state));
  note(`${kind}_restarts_total`, labels, status.restarts ?? 0);
}

function noteChannel(note: Note, service: Service, channel: string): void {
  const status = service.channelStatus(channel);
  noteHealth(note, "channel", { channel }, status);
  note("channel_overloaded", { channel }, Number(status.overloaded ?? false));
  for (const fate of ["mixed", "late", "dropped"] as const)
    note(`frames_${fate}_total`, { channel }, status.frames[fate]);
  for (const [index, side] of ["left", "right"].entries()) {
    note("audio_peak_dbfs", { channel, side }, status.audio?.peak[index]);
  }
}

function noteLayer(note: Note, service: Service, labels: { channel: string; layer: string }): void {
  const status = service.layerStatus(labels);
  noteHealth(note, "layer", labels, status);
  if (!status.engine) return;
  note("page_fps", labels, status.fps ?? 0);
  note("page_slow", labels, Number(status.slow ?? false));
}

function noteOutput(note: Note, service: Service, labels: { channel: string; output: string }): void {
  const status = service.outputStatus(labels.channel, labels.output);
  noteHealth(note, "output", labels, status);
  note("output_bitrate_bits_per_second", labels, (status.bitrate ?? 0) * 1000);
  note("output_queue_seconds", labels, status.queue?.level ?? 0);
  note("output_queue_limit_seconds", labels, status.queue?.limit);
  note("output_frames_dropped_total", labels, status.queue?.dropped ?? 0);
}

/** Everything is read when asked for, so metrics cost nothing between scrapes and what is removed leaves no series. */
export async function metricsText(service: Service): Promise<string> {
  const registry = new Registry();
  const note: Note = (short, labels, value) => {
    if (value === undefined) return;
    const name = `webkeyer_${short}`;
    const settings = { name, help: HELP[short], labelNames: Object.keys(labels), registers: [registry] };
    const metric = registry.getSingleMetric(name) ?? new (name.endsWith("_total") ? Counter : Gauge)(settings);
    (metric as Counter).inc(labels, value);
  };
  for (const { role, channel = "", layer = "", memoryBytes } of await service.processes()) {
    note("process_memory_bytes", { role, channel, layer }, memoryBytes);
  }
  note("build_info", { version }, 1);
  note("ready", {}, Number(service.ready()));
  const scene = service.scene();
  const onAir = Object.entries(scene.schedules).filter(([id]) => service.scheduleStatus(id).active);
  for (const [channel, { layers, outputs }] of Object.entries(scene.channels)) {
    const scheduled = onAir.flatMap(([, schedule]) =>
      schedule.channel === channel && "layer" in schedule ? [schedule.layer] : [],
    );
    noteChannel(note, service, channel);
    for (const layer of new Set([...Object.keys(layers), ...scheduled])) noteLayer(note, service, { channel, layer });
    for (const output of Object.keys(outputs)) noteOutput(note, service, { channel, output });
  }
  return registry.metrics();
}
