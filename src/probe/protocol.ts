import type { Device, Happening } from "../scene/event.ts";
import type { FileFacts } from "../scene/replies.ts";
import type { GlFacts, SystemFacts } from "../scene/system.ts";
import type { HeicPicture } from "../sources/images/heic.ts";

/** What a probe process does. It asks drivers about the machine, so that one that crashes takes nothing off air. */
export interface ProbeCalls {
  listDevices(filter: { class?: string; caps?: string }): Promise<Device[]>;
  /** Sends `device.added` and `device.removed` from now on. */
  watchDevices(): Promise<void>;
  /** Loads the GL driver, which then stays in memory. */
  describeGl(): Promise<GlFacts>;
  describeSystem(): Promise<SystemFacts>;
  /** Both take a checked absolute path. */
  describeFile(path: string): Promise<FileFacts>;
  drawThumbnail(path: string): Promise<Uint8Array>;
  /** Its memory is given back only when the process ends. */
  decodeHeic(bytes: Uint8Array): Promise<HeicPicture>;
}

export type ProbeEvent = Happening<"device.added" | "device.removed">;
