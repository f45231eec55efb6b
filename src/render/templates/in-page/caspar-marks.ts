// Runs at the start of every document, since CasparCG up to 2.3 gives these to frames too. Templates look for them to
// tell a playout server from a preview.
const caspar = {};

Object.assign(window, {
  // From 2.2, and from 2.4.
  caspar,
  casparcg: caspar,
  // 2.1 to 2.3 ran the animation frames through these. Here the browser runs them, so there are never any to tick.
  tickAnimations: (): void => {},
  requestedAnimationFrames: {},
  currentAnimationFrameId: 0,
});

export {};
