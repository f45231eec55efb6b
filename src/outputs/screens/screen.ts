import type { Element, Step } from "../../gst/element.ts";
import type { Pipeline } from "../../gst/pipeline.ts";
import type { OutputOf } from "../../scene/output.ts";
import type { OutputStatus } from "../../scene/status.ts";
import type { Size } from "../../scene/values.ts";

export type Display = OutputOf<"display">;

/** A sink's settings: each frame is shown at its time, or as soon after as may be. */
export const ON_TIME = { async: false, qos: false, "max-lateness": -1, "enable-last-sample": false };

/** What the channel would like a screen to be. The size is that of the picture once it is turned. */
export interface Wish extends Size {
  fps: number;
}

/** A connector, as a CEC adapter names the one that it belongs to. */
export interface Plug {
  card: number;
  connector: number;
}

export class NoScreen extends Error {
  /** `plugs` are where one was looked for, if that is known. */
  constructor(
    message: string,
    readonly plugs?: Plug[],
  ) {
    super(message);
  }
}

export interface Screen {
  plug?: Plug;
  /** Given when the sink cannot scale by itself. */
  size?: Size;
  status?: Pick<OutputStatus, "connector" | "mode">;
  /** Resolves with the reason if the screen goes away. One that sleeps may seem unplugged, and that is no loss. */
  lost: Promise<string>;
  /** Whether the sink's threads stop for good when it is lost. */
  hangsWhenLost?: boolean;
  /** Wakes it, and gives the steps that take I420 to it. */
  wake(pipeline: Pipeline): Promise<{ convert: Step[]; sink: Element }>;
  /** Makes it dark, and says whether DPMS did that. Otherwise it shows black. */
  sleep(): Promise<boolean>;
  close(): Promise<void>;
}
