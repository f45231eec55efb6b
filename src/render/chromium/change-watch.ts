import { monotonicNow } from "../../base/time.ts";
import type { Outcome } from "./display.ts";
import type { FrameRequest, Tab } from "./tab.ts";

const FIRST_RECHECK_SECONDS = 0.15;
const LONGEST_RECHECK_SECONDS = 5;
/** Video and animated images change without the page's own thread, so their last frame needs a look of its own. */
const LAST_LOOK_SECONDS = 1.5;

/**
 * Says when a screenshot is worth taking, which costs ten times as much as drawing it. That is what `hasDamage` is for,
 * but Chromium (156) reports damage in a frame that is taken and in the one after it, changed or not. A change in that
 * second frame would be lost, so if the page did any rendering in it, the picture is checked again: at once, or ever
 * more seldom for a page that renders all the time to no effect.
 */
export class ChangeWatch {
  private changesInARow = 0;
  private justTaken = false;
  private patience = 0;
  private recheckAt = Number.POSITIVE_INFINITY;

  constructor(private readonly tab: Tab) {}

  /** Draws a frame, unless the page is moving and the next one will be taken anyway. */
  async hasChanged(request: FrameRequest): Promise<boolean> {
    if (this.changesInARow >= 2) return true;
    if (this.justTaken) {
      this.justTaken = false;
      if (await this.drawAndWatch(request)) this.recheckAt = monotonicNow() + this.patience;
      else this.patience = 0;
    } else {
      if ((await this.tab.draw(request)).hasDamage) return true;
      this.changesInARow = 0;
    }
    return monotonicNow() >= this.recheckAt;
  }

  taken(outcome: Outcome): void {
    this.justTaken = true;
    if (outcome === "same") {
      this.changesInARow = 0;
      this.patience = Math.min(Math.max(this.patience * 10, FIRST_RECHECK_SECONDS), LONGEST_RECHECK_SECONDS);
      if (this.recheckAt <= monotonicNow()) this.recheckAt = Number.POSITIVE_INFINITY;
    } else {
      this.changesInARow++;
      this.patience = Math.min(this.patience, FIRST_RECHECK_SECONDS);
      this.recheckAt = outcome === "none" ? 0 : monotonicNow() + LAST_LOOK_SECONDS;
    }
  }

  /** Draws a frame without taking it, and resolves with whether the page's own thread rendered for it. */
  private async drawAndWatch(request: FrameRequest): Promise<boolean> {
    const { page } = this.tab;
    let rendered = false;
    const notice = (): void => {
      rendered = true;
    };
    await page.send("LayerTree.enable");
    page.on("LayerTree.layerTreeDidChange", notice);
    try {
      await this.tab.draw(request);
    } finally {
      await page.send("LayerTree.disable").finally(() => page.off("LayerTree.layerTreeDidChange", notice));
    }
    return rendered;
  }
}
