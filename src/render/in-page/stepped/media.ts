import { watchMediaElements } from "../media-elements.ts";
import { ElementSource } from "./sound/element-source.ts";
import { hearElement, hearStream, isAudible, keepPlayersBlobs } from "./sound/players.ts";
import { override, snapped } from "./time.ts";

/** Containers round their frames' times, WebM to the millisecond, so a seek aims just past the instant. */
const PAST = 0.001;
const LOAD_DEADLINE = 15_000;
const SEEK_EVENTS = ["seeking", "seeked", "waiting", "canplay", "canplaythrough"];
const realTimeout = window.setTimeout.bind(window);
const realNow = performance.now.bind(performance);
const { prototype } = HTMLMediaElement;

/** What the page takes an element to be doing. The real one is paused as soon as it plays, and sought for each frame. */
interface Playhead {
  playing: boolean;
  rate: number;
  /** Seconds; unknown until the element has loaded. */
  position?: number;
  /** The position that the real element was last sought to. */
  shown?: number;
  /** The real element's events that the page should not hear of now. */
  hidden: Set<string>;
  givenUp?: boolean;
}

export interface Media {
  /** Whether any element has been heard. */
  readonly heard: boolean;
  /** Resolves when each element that will be heard has loaded and started, so that this takes no time on the clock. */
  start(): Promise<void>;
  advance(from: number, to: number): void;
  /** Resolves when each element has loaded, and shows the frame at its playhead. */
  settle(): Promise<void>;
}

const playheads = new WeakMap<HTMLMediaElement, Playhead>();
const elements = new Set<WeakRef<HTMLMediaElement>>();
/** The browser would collect a `new Audio()` that is really paused, in the middle of its sound. */
const kept = new Set<HTMLMediaElement>();
const { pause } = prototype;

const currentTime = override<HTMLMediaElement, number>(prototype, "currentTime", {
  get(): number {
    return playheadOf(this).position ?? currentTime.get(this);
  },
  set(position: number): void {
    currentTime.set(this, position);
    const playhead = Object.assign(playheadOf(this), { position: currentTime.get(this), shown: undefined });
    for (const type of SEEK_EVENTS) playhead.hidden.delete(type);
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
const paused = override<HTMLMediaElement, boolean>(prototype, "paused", {
  get(): boolean {
    return !playheadOf(this).playing && paused.get(this);
  },
});
override<HTMLMediaElement, boolean>(prototype, "ended", {
  get(): boolean {
    return !this.loop && this.currentTime >= this.duration;
  },
});

function playheadOf(element: HTMLMediaElement): Playhead {
  const known = playheads.get(element);
  if (known) return known;
  const playhead: Playhead = { playing: false, rate: 1, hidden: new Set() };
  playheads.set(element, playhead);
  elements.add(new WeakRef(element));
  const on = (type: string, listener: (event: Event) => void): void => element.addEventListener(type, listener, true);
  for (const type of SEEK_EVENTS) on(type, (event) => playhead.hidden.has(type) && event.stopImmediatePropagation());
  on("pause", (event) => event.isTrusted && playhead.hidden.delete("pause") && event.stopImmediatePropagation());
  on("emptied", () =>
    Object.assign(playhead, { playing: false, position: undefined, shown: undefined, givenUp: false }),
  );
  // At rate 0 it does not move before it is paused. Loading a source sets the rate back.
  playbackRate.set(element, 0);
  on("loadstart", () => playbackRate.set(element, 0));
  on("playing", () => {
    if (paused.get(element) || element.srcObject) return;
    playhead.playing = true;
    kept.add(element);
    playhead.hidden.add("pause");
    pause.call(element);
  });
  return playhead;
}

function stop(element: HTMLMediaElement, ...events: string[]): void {
  playheadOf(element).playing = false;
  kept.delete(element);
  setTimeout(() => {
    for (const type of events) element.dispatchEvent(new Event(type));
  });
}

function allElements(): HTMLMediaElement[] {
  for (const reference of elements) if (!reference.deref()) elements.delete(reference);
  return [...elements].flatMap((reference) => reference.deref() ?? []);
}

/** Live streams cannot be sought, and are left alone. */
function files(): HTMLMediaElement[] {
  return allElements().filter(({ srcObject }) => !srcObject);
}

function isBusy(element: HTMLMediaElement): boolean {
  const { autoplay, networkState, readyState } = element;
  const { position, playing } = playheadOf(element);
  if (element.error || networkState === element.NETWORK_EMPTY || networkState === element.NETWORK_NO_SOURCE)
    return false;
  if (element.seeking || !paused.get(element)) return true;
  if (autoplay && !playing && position === undefined) return readyState < element.HAVE_ENOUGH_DATA;
  return readyState < element.HAVE_CURRENT_DATA && (readyState > element.HAVE_NOTHING || element.preload !== "none");
}

async function waitFor(element: HTMLMediaElement): Promise<void> {
  const playhead = playheadOf(element);
  const deadline = realNow() + LOAD_DEADLINE;
  let wasBusy = true;
  // The events of a change come a task after it, hence one more turn.
  while (wasBusy && !playhead.givenUp) {
    wasBusy = isBusy(element);
    await new Promise((resolve) => realTimeout(resolve));
    playhead.givenUp = realNow() > deadline;
    if (playhead.givenUp) console.warn(`${element.currentSrc} is not loading, so frames no longer wait for it`);
  }
}

async function show(element: HTMLMediaElement): Promise<void> {
  const playhead = playheadOf(element);
  await waitFor(element);
  if (element.readyState === element.HAVE_NOTHING) return;
  playhead.position ??= currentTime.get(element);
  if (playhead.shown === playhead.position) return;
  playhead.shown = playhead.position;
  // Seeking is slow, and only a picture or a cue needs it.
  if (!Reflect.get(element, "videoWidth") && element.textTracks.length === 0) {
    element.dispatchEvent(new Event("timeupdate"));
    return;
  }
  for (const type of SEEK_EVENTS) playhead.hidden.add(type);
  currentTime.set(element, Math.min(playhead.position + PAST, element.duration - PAST));
  await waitFor(element);
  for (const type of SEEK_EVENTS) playhead.hidden.delete(type);
}

export function stepMedia(): Media {
  watchMediaElements(playheadOf);
  const { play } = prototype;
  prototype.play = function (this: HTMLMediaElement): Promise<void> {
    if (this.ended) playheadOf(this).position = 0;
    return playheadOf(this).playing ? Promise.resolve() : play.call(this);
  };
  prototype.pause = function (this: HTMLMediaElement): void {
    if (playheadOf(this).playing) stop(this, "pause");
    else pause.call(this);
  };

  keepPlayersBlobs((url) => files().some(({ src, currentSrc }) => src === url || currentSrc === url));
  let heard = false;

  return {
    get heard(): boolean {
      return heard;
    },
    async start(): Promise<void> {
      for (const element of files().filter(isAudible)) {
        if (!paused.get(element)) await waitFor(element);
        if (playheadOf(element).playing) await ElementSource.of(element)?.load();
      }
    },
    advance(from: number, to: number): void {
      const elapsed = to - from;
      for (const element of allElements()) hearStream(element);
      for (const element of files()) {
        const playhead = playheadOf(element);
        if (!playhead.playing) continue;
        heard ||= isAudible(element);
        hearElement(element, from, to);
        const later = snapped(element.currentTime * 1000 + elapsed * playhead.rate) / 1000;
        playhead.position = element.loop ? later % element.duration : Math.min(later, element.duration);
        if (element.ended) stop(element, "pause", "ended");
      }
    },
    settle: async () => void (await Promise.all(files().map(show))),
  };
}
