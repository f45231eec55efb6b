import { watchMediaElements } from "../media-elements.ts";
import { override, snapped } from "./time.ts";

/** Containers round their frames' times, WebM to the millisecond, so a seek aims just past the instant. */
const PAST = 0.001;
const LOAD_DEADLINE = 15_000;
const realTimeout = window.setTimeout.bind(window);
const realNow = performance.now.bind(performance);

interface Playhead {
  /** Seconds; unknown until the element has its metadata. */
  position?: number;
  rate: number;
  /** Whether the seek under way is a step, which the page should not hear of. */
  stepping?: boolean;
  givenUp?: boolean;
}

export interface Media {
  advance(elapsed: number): void;
  /** Resolves when each element has loaded, and shows the frame at its playhead. */
  settle(): Promise<void>;
}

function isLoading(element: HTMLMediaElement): boolean {
  const { autoplay, paused, networkState, readyState, error } = element;
  if (error || networkState === element.NETWORK_EMPTY || networkState === element.NETWORK_NO_SOURCE) return false;
  const wanted = autoplay || !paused;
  if (!wanted && element.preload === "none" && readyState === element.HAVE_NOTHING) return false;
  return readyState < (autoplay && paused ? element.HAVE_ENOUGH_DATA : element.HAVE_CURRENT_DATA);
}

/** Elements really play at rate 0, so that their state and events stay the browser's, and are sought for each frame. */
export function stepMedia(): Media {
  const playheads = new WeakMap<HTMLMediaElement, Playhead>();
  const elements = new Set<WeakRef<HTMLMediaElement>>();
  const { prototype } = HTMLMediaElement;

  const currentTime = override<HTMLMediaElement, number>(prototype, "currentTime", {
    get(): number {
      return playheads.get(this)?.position ?? currentTime.get(this);
    },
    set(position: number): void {
      currentTime.set(this, position);
      Object.assign(playheadOf(this), { position: currentTime.get(this), stepping: false });
    },
  });
  const playbackRate = override<HTMLMediaElement, number>(prototype, "playbackRate", {
    get(): number {
      return playheadOf(this).rate;
    },
    set(rate: number): void {
      playheadOf(this).rate = Number(rate);
    },
  });

  function playheadOf(element: HTMLMediaElement): Playhead {
    const known = playheads.get(element);
    if (known) return known;
    const playhead: Playhead = { rate: 1 };
    playheads.set(element, playhead);
    elements.add(new WeakRef(element));
    const hold = (): void => playbackRate.set(element, 0);
    const hide = (event: Event): void => void (playhead.stepping && event.stopImmediatePropagation());
    hold();
    // Loading a source sets the rate back.
    element.addEventListener("loadstart", hold, true);
    element.addEventListener("emptied", () => Object.assign(playhead, { position: undefined, givenUp: false }), true);
    for (const type of ["seeking", "seeked", "waiting", "canplay", "canplaythrough", "playing"]) {
      element.addEventListener(type, hide, true);
    }
    // Playing again from the end is a seek of the browser's own.
    element.addEventListener("play", () => {
      if (playhead.position === element.duration) playhead.position = 0;
    });
    return playhead;
  }

  function each(): [HTMLMediaElement, Playhead][] {
    for (const reference of elements) if (!reference.deref()) elements.delete(reference);
    const files = [...elements].flatMap((reference) => reference.deref() ?? []).filter(({ srcObject }) => !srcObject);
    return files.map((element) => [element, playheadOf(element)]);
  }

  async function waitFor(element: HTMLMediaElement, playhead: Playhead): Promise<void> {
    const deadline = realNow() + LOAD_DEADLINE;
    while (!playhead.givenUp && !element.error && (element.seeking || isLoading(element))) {
      await new Promise((resolve) => realTimeout(resolve, 1));
      playhead.givenUp = realNow() > deadline;
      if (playhead.givenUp) console.warn(`${element.currentSrc} is not loading, so frames no longer wait for it`);
    }
  }

  async function show([element, playhead]: [HTMLMediaElement, Playhead]): Promise<void> {
    await waitFor(element, playhead);
    if (element.readyState === element.HAVE_NOTHING) return;
    playhead.position ??= element.played.length ? 0 : currentTime.get(element);
    if (Math.abs(currentTime.get(element) - playhead.position) < 2 * PAST && playhead.position < element.duration)
      return;
    if (element.ended && playhead.position >= element.duration) return;
    playhead.stepping = true;
    currentTime.set(element, playhead.position + PAST);
    await waitFor(element, playhead);
    // The seek's events are still queued.
    await new Promise((resolve) => realTimeout(resolve));
    playhead.stepping = false;
  }

  watchMediaElements(playheadOf);
  return {
    advance(elapsed: number): void {
      for (const [{ paused, loop, duration }, playhead] of each()) {
        if (paused || playhead.position === undefined) continue;
        const later = snapped(playhead.position * 1000 + elapsed * playhead.rate) / 1000;
        playhead.position = loop ? later % duration : Math.min(later, duration);
      }
    },
    settle: async () => void (await Promise.all(each().map(show))),
  };
}
