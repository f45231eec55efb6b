import type { Channel } from "./channel.ts";
import type { Layer } from "./layer.ts";
import type { Output } from "./output.ts";
import type { Schedule } from "./schedule.ts";
import type { ChannelStatus, LayerStatus, OutputStatus, ScheduleStatus } from "./status.ts";

/** Resources are what the API gives: settings, with every default filled in, and a read-only `status`. */
export type LayerResource = Layer & { status: LayerStatus };
export type OutputResource = Output & { status: OutputStatus };
export type ScheduleResource = Schedule & { status: ScheduleStatus };
export type ChannelResource = Omit<Channel, "layers" | "outputs"> & {
  layers: Record<string, LayerResource>;
  outputs: Record<string, OutputResource>;
  status: ChannelStatus;
};
