import { snapped, type Time } from "./time.ts";

/** As in HTML, timers that are nested this deep take 4 ms at least. So no chain of them can hold the clock. */
const FREE_NESTING = 5;

interface Timer {
  due: number;
  nesting: number;
  run(): void;
}

/** All that follows the clock, besides timers. */
export interface Followers {
  /** Resolves when what the page has begun at this instant is under way. It may set timers meanwhile. */
  ready(): Promise<void>;
  moveTo(instant: number): Promise<void>;
}

export interface Timers {
  /** Moves the clock to `end`, and stops on the way for each timer that is due. */
  runUntil(end: number): Promise<void>;
  runAnimationFrame(): Promise<void>;
}

/** Lets the page's promises run, as they do between two real callbacks. */
function nextTask(): Promise<void> {
  const { port1, port2 } = new MessageChannel();
  return new Promise((resolve) => {
    port1.onmessage = (): void => resolve(port1.close());
    port2.postMessage(null);
  });
}

function guarded(callback: () => void): void {
  try {
    callback();
  } catch (error) {
    reportError(error);
  }
}

/** Replaces timers, animation frames and idle callbacks with ones that follow `time`. */
export function stopTimers(time: Time, followers: Followers): Timers {
  const timers = new Map<number, Timer>();
  const frameCallbacks = new Map<number, FrameRequestCallback>();
  let lastId = 0;
  let nesting = 0;
  let turn = Promise.resolve();

  function earliest(end: number): [number, Timer] | undefined {
    let found: [number, Timer] | undefined;
    for (const entry of timers) if (found ? entry[1].due < found[1].due : entry[1].due <= end) found = entry;
    return found;
  }

  async function runDue(): Promise<void> {
    for (let next = earliest(time.now); next; next = earliest(time.now)) {
      const [id, timer] = next;
      timers.delete(id);
      nesting = timer.nesting;
      guarded(timer.run);
      await nextTask();
      nesting = 0;
    }
  }

  function runUntil(end: number): Promise<void> {
    turn = turn.then(nextTask).then(async () => {
      await runDue();
      while (time.now < end) {
        await followers.ready();
        const instant = earliest(end)?.[1].due ?? end;
        if (instant > time.now) await followers.moveTo(instant);
        await runDue();
      }
    });
    return turn;
  }

  function schedule(id: number, delay: unknown, run: () => void): number {
    const wait = Math.max(Number(delay) | 0, nesting > FREE_NESTING ? 4 : 0);
    timers.set(id, { due: snapped(time.now + wait), nesting: nesting + 1, run });
    // What needs no time runs without waiting for a step: much loading depends on that.
    if (wait === 0) void runUntil(time.now);
    return id;
  }

  function callbackOf(handler: TimerHandler, args: unknown[]): () => void {
    return () => (typeof handler === "function" ? handler : new Function(handler)).apply(window, args);
  }

  const clear = (id: number): void => void timers.delete(Number(id));
  Object.assign(window, {
    setTimeout: (handler: TimerHandler, delay?: number, ...args: unknown[]): number =>
      schedule(++lastId, delay, callbackOf(handler, args)),
    setInterval(handler: TimerHandler, delay?: number, ...args: unknown[]): number {
      const id = ++lastId;
      const repeat = (): void => {
        schedule(id, delay, repeat);
        callbackOf(handler, args)();
      };
      return schedule(id, delay, repeat);
    },
    requestIdleCallback(callback: IdleRequestCallback): number {
      let remaining = 50;
      return schedule(++lastId, 0, () =>
        callback({ didTimeout: false, timeRemaining: () => Math.max(0, remaining--) }),
      );
    },
    requestAnimationFrame(callback: FrameRequestCallback): number {
      frameCallbacks.set(++lastId, callback);
      return lastId;
    },
    clearTimeout: clear,
    clearInterval: clear,
    cancelIdleCallback: clear,
    cancelAnimationFrame: (id: number): void => void frameCallbacks.delete(id),
  });

  return {
    runUntil,
    async runAnimationFrame(): Promise<void> {
      for (const [id, callback] of [...frameCallbacks]) {
        if (!frameCallbacks.delete(id)) continue;
        guarded(() => callback(time.now));
        await nextTask();
      }
    },
  };
}
