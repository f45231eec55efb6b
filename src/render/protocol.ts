import type { Happening } from "../scene/event.ts";
import type { FrameRate } from "../scene/frame-rate.ts";
import type { PageSource } from "../scene/source.ts";
import type { LayerStatus } from "../scene/status.ts";
import type { Box, Size } from "../scene/values.ts";
import type { Played } from "./in-page/stepped/sound/span.ts";

export type EngineName = "wpe" | "chromium";

export interface EnginePlan {
  engine: EngineName;
  reason: string;
  /** The page is to be judged once it has loaded. */
  provisional?: boolean;
  /** So are its CSS animations. */
  animated?: boolean;
}

/** Shared memory with a page's latest picture and its sound. */
export interface Surface {
  /** Opens while the page's process lives. A channel that has opened it keeps the last picture after that. */
  path: string;
  viewport: Size;
  /** The part of the viewport that the picture covers. */
  region: Box;
}

/** `step`, `delta` and `skipAnimation` are OGraf's. */
export type TemplateCommand = { skipAnimation?: boolean } & (
  | { action: "play"; step?: number; delta?: number }
  | { action: "stop" | "next" }
  /** `data` may be partial, unless `replace` says that it is the source's whole `data`. */
  | { action: "update"; data: unknown; replace?: boolean }
  | { action: "invoke"; name: string; payload?: unknown }
);

export interface TemplateOutcome {
  result?: unknown;
  /** What to store in the source, so that the template comes back the same. `data` is the sum of all updates. */
  data?: unknown;
  playing?: boolean;
  step?: number;
}

export interface PageSettings {
  /**
   * `url` is one that a browser can open: local files and OGraf graphics come from the site server.
   * `data`, `playing` and `step` are applied before the first picture.
   */
  source: PageSource;
  viewport: Size;
  rate: FrameRate;
  /** The page's clock moves only through `step`. */
  stepped?: boolean;
  /** How long a stepped page is expected to run. */
  seconds?: number;
  /** The page takes over from one that was on air, so a playing template skips its entry. */
  resumed?: boolean;
  /** The engine to start on, if that has been chosen already. */
  plan?: EnginePlan;
}

/** The part of a layer's status that only the page's process knows. */
export type Drawing = Pick<LayerStatus, "slow" | "capture" | "captureReason">;

export interface LoadedPage extends EnginePlan {
  surface: Surface;
}

/** What a page process does. It loads one page in its life, and is ended by being killed. */
export interface PageCalls {
  /** Gets a spare process as far as it can go without knowing its page. */
  warm(engine: EngineName): Promise<void>;
  /** Answers at once, to show that the process runs. */
  ping(): void;
  /** Resolves when the surface holds the loaded page. A server that is down or answers 4xx or 5xx is `unavailable`. */
  load(settings: PageSettings): Promise<LoadedPage>;
  /** Runs after the load and after earlier calls. A throw is `invalid`; no answer in time is a `timeout`. */
  evaluate(call: { script: string; timeout?: number }): Promise<unknown>;
  template(command: TemplateCommand): Promise<TemplateOutcome>;
  /** Lets an OGraf graphic clean up, before its process is killed. */
  dispose(): Promise<void>;
  /** Lays the page out again without reloading it. Resolves when a new surface holds the result. */
  resize(viewport: Size): Promise<Surface>;
  /** A page that nobody sees stops drawing. Showing it resolves when the surface is up to date. */
  setVisible(visible: boolean): Promise<void>;
  /** Resolves when the surface holds frame `index` of a stepped page, with its sound since the frame before. */
  step(index: number): Promise<Played[]>;
}

export type PageEvent =
  | Happening<"page.bus" | "page.message" | "page.console" | "page.progress">
  /** The page crashed, hangs or went to an error page. The surface keeps its last good picture. */
  | { type: "broken"; error: string }
  | { type: "drawing"; drawing: Drawing }
  /** The template called `window.remove()`. */
  | { type: "removed" };
