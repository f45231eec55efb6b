import type { State } from "./status.ts";

interface StateChange {
  state: State;
  error?: string;
}

interface FileMark {
  path: string;
  index: number;
  /** Seconds since the channel started. */
  runningTime: number;
}

interface QueueLevel {
  /** Seconds queued. */
  level: number;
  limit: number;
  dropped: number;
}

export interface Device {
  id: string;
  name: string;
  /** Such as `Video/Source` or `Audio/Source`. */
  class: string;
  caps: string;
  properties: Record<string, unknown>;
}

/** The `data` of each type of event. */
export interface EventData {
  "channel.state": StateChange;
  "layer.state": StateChange;
  "output.state": StateChange;
  "page.bus": {
    message: { type: string } & Record<string, unknown>;
    source: { name: string; type: string; path: string };
  };
  "page.message": unknown;
  "page.console": { level: string; text: string };
  "page.progress": { percent: number };
  "file.opened": FileMark;
  "file.closed": FileMark & { duration: number; bytes: number };
  "queue.overrun": QueueLevel;
  "queue.underrun": QueueLevel;
  "media.buffering": { percent: number };
  "playlist.item": { index: number; skipped?: boolean; error?: string };
  "schedule.started": { schedule: string };
  "schedule.ended": { schedule: string };
  "device.added": Device;
  "device.removed": Device;
}

export type EventType = keyof EventData;

/** As the keys of a record, so that the compiler notices one that is missing. */
export const EVENT_TYPES = Object.keys({
  "channel.state": true,
  "layer.state": true,
  "output.state": true,
  "page.bus": true,
  "page.message": true,
  "page.console": true,
  "page.progress": true,
  "file.opened": true,
  "file.closed": true,
  "queue.overrun": true,
  "queue.underrun": true,
  "media.buffering": true,
  "playlist.item": true,
  "schedule.started": true,
  "schedule.ended": true,
  "device.added": true,
  "device.removed": true,
} satisfies Record<EventType, true>) as EventType[];

/** An event before it has an id, a time and an address. */
export type Happening<Type extends EventType = EventType> = { [T in Type]: { type: T; data: EventData[T] } }[Type];

export type WebkeyerEvent = Happening & { id: number; time: string; channel?: string; layer?: string; output?: string };
