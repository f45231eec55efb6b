/** Seconds. Of what arrives within one window, the quickest has not been held up on its way. */
const WINDOW = 2;
/** An error is made up over about this many seconds, */
const SETTLING = 20;
/** and never faster than this, which is less than a cent of pitch. */
const MOST_RATE = 500e-6;
/** A larger error is no drift: the network is held up, or the sender has paused. The feed deals with those. */
const STEP = 0.1;
const WINDOWS_TO_ACCEPT_A_STEP = 3;

/** Works out how far a sender's clock has run from this machine's, by when its packets arrive. */
export class SenderClock {
  /** Seconds that the sender has lost, which changes smoothly. */
  drift = 0;
  private rate = 0;
  private last: number | undefined;
  private window = { ends: -Infinity, quickest: Infinity };
  /** The time on the way, plus the clocks' difference, when all is well. */
  private usual: number | undefined;
  private strayWindows = 0;

  /** Both are seconds, each on its own clock. */
  note(stamp: number, arrival: number): void {
    this.drift += this.rate * Math.min(WINDOW, arrival - (this.last ?? arrival));
    if (this.last === undefined) this.window.ends = arrival + WINDOW;
    this.last = arrival;
    this.window.quickest = Math.min(this.window.quickest, arrival - stamp - this.drift);
    if (arrival < this.window.ends) return;
    this.steerBy(this.window.quickest);
    this.window = { ends: arrival + WINDOW, quickest: Infinity };
  }

  private steerBy(quickest: number): void {
    const error = quickest - (this.usual ?? quickest);
    this.strayWindows = Math.abs(error) > STEP ? this.strayWindows + 1 : 0;
    if (this.usual === undefined || this.strayWindows >= WINDOWS_TO_ACCEPT_A_STEP) this.usual = quickest;
    if (this.strayWindows === 0) this.rate = Math.max(-MOST_RATE, Math.min(MOST_RATE, error / SETTLING));
  }
}
