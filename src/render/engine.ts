import type { Happening } from "../scene/event.ts";
import type { Size } from "../scene/values.ts";
import type { Played } from "./in-page/stepped/sound/span.ts";
import type { Drawing, PageSettings, Surface } from "./protocol.ts";

/** The global through which a page sends text to its host. Each engine defines it before `startScript` runs. */
export const SEND_TO_HOST = "__webkeyerSend";

export interface EngineDrawing extends Omit<Drawing, "slow"> {
  /** Of the frames that the page has lately wanted to draw. */
  missedShare: number;
}

export interface EngineListener {
  /** Text that the page gave to `SEND_TO_HOST`. */
  onText(text: string): void;
  onEvent(event: Happening<"page.bus" | "page.progress">): void;
  /** `drawing` has news that should not wait. */
  onDrawingChange(): void;
  /** The browser crashed, or a later navigation failed. The engine has stopped writing to the surface. */
  onBroken(error: string): void;
}

/** A browser with one page. What needs no browser API (eval, console, templates) is built on this, once for both. */
export interface Engine {
  /**
   * Navigates, with `startScript` and then the source's `script` run at the start of each top-level document, and
   * resolves when the main resource has been accepted. The engine applies `url` or `html`, `transparent`, `css`,
   * `zoom`, `region`, `userAgent`, `headers`, `auth` and `permissions`.
   */
  open(settings: PageSettings, startScript: string, listener: EngineListener): Promise<void>;
  /**
   * Runs a classic script in the page, whatever its Content-Security-Policy, awaits its value and gives that as JSON
   * would. A throw is `invalid`, and a navigation that cuts it short is `unavailable`.
   */
  run(script: string): Promise<unknown>;
  /**
   * Starts writing to the surface, and resolves when it holds the page as it is now. When the page navigates, the
   * last picture holds until this is called again.
   */
  present(): Promise<Surface>;
  /** Asked once a second, and on `onDrawingChange`. */
  drawing(): EngineDrawing;
  resize(viewport: Size): Promise<Surface>;
  setVisible(visible: boolean): Promise<void>;
  step(index: number): Promise<Played[]>;
}
