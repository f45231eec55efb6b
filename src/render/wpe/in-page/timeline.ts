import { watchRoots } from "../../in-page/shadow-roots.ts";
import { override } from "../../in-page/stepped/time.ts";

/** The methods whose effect depends on the playback rate. */
const RATED_METHODS = ["play", "pause", "reverse", "finish"] as const;

/**
 * WebKit cannot stop a document's timeline, so each animation really plays at rate 0, while the page sees the rate
 * that it set. Returns the way to catch animations that have just begun.
 */
export function stopTimeline(): () => void {
  const { prototype } = Animation;
  const roots = watchRoots();
  const rates = new WeakMap<Animation, number>();

  const playbackRate = override<Animation, number>(prototype, "playbackRate", {
    get(): number {
      return rates.get(this) ?? playbackRate.get(this);
    },
    set(rate: number): void {
      atItsRate(this, () => playbackRate.set(this, rate));
    },
  });
  const currentTime = override<Animation, CSSNumberish | null>(prototype, "currentTime", {
    get(): CSSNumberish | null {
      return currentTime.get(this);
    },
    set(time: CSSNumberish | null): void {
      atItsRate(this, () => currentTime.set(this, time));
    },
  });

  /** The timeline stands still within one task. An animation keeps its rate at its end, or it would not finish. */
  function atItsRate(animation: Animation, change: () => void): void {
    const held = currentTime.get(animation);
    playbackRate.set(animation, rates.get(animation) ?? playbackRate.get(animation));
    if (held !== null && animation.playState === "running") currentTime.set(animation, held);
    change();
    rates.set(animation, playbackRate.get(animation));
    if (animation.playState !== "finished") playbackRate.set(animation, 0);
  }

  function hold(animation: Animation): Animation {
    if (!rates.has(animation)) animation.currentTime = 0;
    return animation;
  }

  for (const name of RATED_METHODS) {
    const original = prototype[name];
    prototype[name] = function (this: Animation): void {
      atItsRate(this, () => original.call(this));
    };
  }
  prototype.updatePlaybackRate = function (this: Animation, rate: number): void {
    this.playbackRate = rate;
  };
  const { animate } = Element.prototype;
  Element.prototype.animate = function (this: Element, ...args: Parameters<Element["animate"]>): Animation {
    return hold(animate.apply(this, args));
  };
  for (const owner of [Document.prototype, ShadowRoot.prototype]) {
    const { getAnimations } = owner;
    owner.getAnimations = function (this: Document): Animation[] {
      return getAnimations.call(this).map(hold);
    };
  }

  const holdAll = (): void => {
    for (const root of roots.connected()) root.getAnimations();
  };
  // One that is shorter than the page's load would otherwise be over before the first frame.
  for (const type of ["animationstart", "transitionrun", "DOMContentLoaded", "load"])
    addEventListener(type, holdAll, true);
  return holdAll;
}
