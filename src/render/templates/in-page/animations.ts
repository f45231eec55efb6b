const LONGEST_ENTRY_MILLISECONDS = 3000;

/** Those of a document, of its open shadow roots, and of its frames from the same origin. */
export function animationsIn(root: Document | ShadowRoot = document): Animation[] {
  const inner = [...root.querySelectorAll("*")].flatMap(
    (element) => element.shadowRoot ?? (element as HTMLIFrameElement).contentDocument ?? [],
  );
  return [...root.getAnimations(), ...inner.flatMap((each) => animationsIn(each))];
}

/** Takes the CSS and Web Animations of an entry to their end. Long ones, such as a crawl, are the graphic itself. */
export function finishAnimations(animations: Animation[] = animationsIn()): void {
  for (const animation of animations) {
    const endTime = Number(animation.effect?.getComputedTiming().endTime);
    if (animation.playState === "running" && animation.playbackRate && endTime <= LONGEST_ENTRY_MILLISECONDS) {
      animation.finish();
    }
  }
}
