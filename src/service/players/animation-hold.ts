const ID = "webkeyer-hold";
const PAUSED = "*, *::before, *::after { animation-play-state: paused !important }";
/** A page that draws nothing new may never run a frame callback. */
const PAINT_MS = 200;

/** Stops a page's CSS animations at their beginning, and resolves when that has been drawn. */
export const HOLD_ANIMATIONS = `{
  const sheet = Object.assign(document.createElement("style"), { id: "${ID}", textContent: "${PAUSED}" });
  const running = document.getAnimations().filter((each) => each.animationName && each.playState !== "paused");
  document.documentElement.append(sheet);
  for (const animation of running) animation.currentTime = 0;
}
new Promise((drawn) => {
  requestAnimationFrame(() => requestAnimationFrame(drawn));
  setTimeout(drawn, ${PAINT_MS});
})`;

export const RELEASE_ANIMATIONS = `document.getElementById("${ID}")?.remove()`;
