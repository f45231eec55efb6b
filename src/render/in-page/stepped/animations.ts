import { watchRoots } from "../shadow-roots.ts";
import { override, snapped, type Time } from "./time.ts";

/**
 * Returns the way to move CSS, Web and SVG animations on by some milliseconds. The engine must have stopped the
 * document's timeline: animations are then only ever sought, and their play state stays the page's own.
 */
export function stepAnimations(time: Time): (elapsed: number) => void {
  const roots = watchRoots();
  const svgTimes = new WeakMap<SVGSVGElement, number>();

  const timeline = override<AnimationTimeline, CSSNumberish | null>(AnimationTimeline.prototype, "currentTime", {
    get(): CSSNumberish | null {
      return this instanceof DocumentTimeline ? time.now : timeline.get(this);
    },
  });
  const lead = (): number => time.now - Number(timeline.get(document.timeline));
  const startTime = override<Animation, CSSNumberish | null>(Animation.prototype, "startTime", {
    get(): CSSNumberish | null {
      const start = startTime.get(this);
      return typeof start === "number" ? start + lead() : start;
    },
    set(start: CSSNumberish | null): void {
      startTime.set(this, typeof start === "number" ? start - lead() : start);
    },
  });

  function seek(animation: Animation, elapsed: number): void {
    const { currentTime, playbackRate, playState, effect } = animation;
    if (playState !== "running" || typeof currentTime !== "number") return;
    const later = snapped(currentTime + elapsed * playbackRate);
    const end = Number(effect?.getComputedTiming().endTime ?? 0);
    animation.currentTime = playbackRate < 0 ? Math.max(later, 0) : Math.min(later, end);
  }

  function seekSvg(svg: SVGSVGElement, elapsed: number): void {
    const later = snapped((svgTimes.get(svg) ?? 0) + elapsed);
    svgTimes.set(svg, later);
    svg.pauseAnimations();
    svg.setCurrentTime(later / 1000);
  }

  return (elapsed) => {
    for (const root of roots.connected()) {
      for (const animation of root.getAnimations()) seek(animation, elapsed);
      for (const svg of root.querySelectorAll("svg")) if (!svg.ownerSVGElement) seekSvg(svg, elapsed);
    }
  };
}
