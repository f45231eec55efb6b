import { watchRoots } from "../../in-page/shadow-roots.ts";
import { override } from "../../in-page/stepped/time.ts";

function isPausedByStyle(animation: Animation): boolean {
  const { target, pseudoElement } = (animation.effect ?? {}) as Partial<KeyframeEffect>;
  if (!(animation instanceof CSSAnimation && target)) return false;
  const style = getComputedStyle(target, pseudoElement);
  const states = style.animationPlayState.split(", ");
  return states[style.animationName.split(", ").indexOf(animation.animationName) % states.length] === "paused";
}

/**
 * WebKit cannot stop a document's timeline, and its compositor ignores a rate of 0. So each animation is really
 * paused, while the page sees it running. Returns the way to catch the animations that have just begun.
 */
export function stopTimeline(): () => void {
  const { prototype } = Animation;
  const { play, pause, reverse } = prototype;
  const roots = watchRoots();
  const seen = new WeakSet<Animation>();
  /** What the page last told an animation. From then on its style has no say. */
  const told = new WeakMap<Animation, AnimationPlayState>();

  const playState = override<Animation, AnimationPlayState>(prototype, "playState", {
    get(): AnimationPlayState {
      const real = playState.get(this);
      return real === "paused" ? (told.get(this) ?? (isPausedByStyle(this) ? "paused" : "running")) : real;
    },
  });
  const currentTime = override<Animation, CSSNumberish | null>(prototype, "currentTime", {
    get(): CSSNumberish | null {
      return currentTime.get(this);
    },
    set(time: CSSNumberish | null): void {
      const end = Number(this.effect?.getComputedTiming().endTime ?? 0);
      const isOver = this.playbackRate > 0 ? Number(time) >= end : this.playbackRate < 0 && Number(time) <= 0;
      seen.add(this);
      currentTime.set(this, time);
      if (isOver && this.playState === "running") this.finish();
      else hold(this);
    },
  });

  function hold(animation: Animation): Animation {
    if (playState.get(animation) === "running") {
      const time = seen.has(animation) ? currentTime.get(animation) : 0;
      pause.call(animation);
      currentTime.set(animation, time);
    }
    seen.add(animation);
    return animation;
  }

  const telling = (method: () => void, state: AnimationPlayState): (() => void) =>
    function (this: Animation): void {
      method.call(this);
      told.set(this, state);
      seen.add(this);
      hold(this);
    };
  prototype.play = telling(play, "running");
  prototype.reverse = telling(reverse, "running");
  prototype.pause = telling(pause, "paused");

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
  for (const type of ["animationstart", "transitionrun", "DOMContentLoaded", "load"]) {
    addEventListener(type, holdAll, true);
  }
  return holdAll;
}
