/** The global, in the engine's own world of each document, that `in-page/backdrop.ts` sets to a `Backdrop`. */
export const BACKDROP = "backdrop";

/** The viewport in pixels of the picture. */
export interface BackdropView {
  width: number;
  height: number;
  zoom: number;
}

export type Repair =
  /** The next frame may have its marks. */
  | { outcome: "repaired" }
  /** The page has hidden the whole window since it was last asked, so the frame is right as it is. */
  | { outcome: "opaque" }
  | { outcome: "failed"; cause: string };

export interface Backdrop {
  show(view: BackdropView): void;
  /** Leaves the page as it is without the backdrop, for a screenshot. */
  hide(): void;
  /** Follows the root's background now. */
  update(): void;
  /** Asked when a frame lacks its marks. */
  repair(): Repair;
}
