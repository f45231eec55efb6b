import type { Logger } from "pino";
import type { Clock } from "../base/clock.ts";
import type { IceSettings } from "../gateway/protocol.ts";
import type { Layer } from "../scene/layer.ts";
import type { ChannelChild, ChannelProcess } from "./air/channel-process.ts";
import type { Events } from "./events.ts";
import type { Folders } from "./folders.ts";
import type { Ingest } from "./ingest.ts";
import type { LayerAddress } from "./interface.ts";
import type { PagePool } from "./players/page-pool.ts";
import type { Secrets } from "./secrets.ts";
import type { Site } from "./site/site.ts";
import type { AsRunLog } from "./store/as-run.ts";
import type { Places } from "./store/places.ts";
import type { Watch } from "./watch.ts";

/** Time, and the processes and servers that the service starts. A test hands in its own. */
export interface Surroundings {
  clock: Clock;
  site: Site;
  pages: PagePool;
  spawnChannel(onOutput: (line: string) => void): ChannelChild;
}

/** What all the running parts share. */
export interface Context extends Surroundings {
  /** Seconds that a request waits for a channel, a source or an output to come up. */
  patience: number;
  log: Logger;
  events: Events;
  secrets: Secrets;
  folders: Folders;
  asRun: AsRunLog;
  places: Places;
  watch: Watch;
  ingest: Ingest;
  ice?: IceSettings;
  /** A channel's process, once its layers have had their time to open. */
  processOnAir(channel: string): ChannelProcess | undefined;
  /** A layer's own template has called `window.remove()`. */
  onRemoved(address: LayerAddress): void;
  /** The preload in these settings is to go on air by itself, at the instant `at`. */
  onPreloadDue(address: LayerAddress, settings: Layer, at: number): void;
}
