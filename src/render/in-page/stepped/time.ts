/** What `Date` says when a stepped page opens. It is fixed, so that two runs give the same frames. */
const EPOCH = Date.UTC(2025, 0, 1, 12);
/** A script that reads the clock this often in one instant is waiting for it, and would wait for ever. */
const PATIENCE = 100_000;

/** Milliseconds since the document opened. */
export interface Time {
  readonly now: number;
  set(now: number): void;
}

/** Replaces a getter or setter of the browser's, and returns a way to reach the original. */
export function override<Owner extends object, Value>(
  prototype: Owner,
  name: keyof Owner,
  accessors: { get(this: Owner): Value; set?(this: Owner, value: Value): void },
): { get(owner: Owner): Value; set(owner: Owner, value: Value): void } {
  const original = Object.getOwnPropertyDescriptor(prototype, name);
  Object.defineProperty(prototype, name, accessors);
  return { get: (owner) => original?.get?.call(owner), set: (owner, value) => original?.set?.call(owner, value) };
}

/** Sums of frame lengths miss whole numbers by a hair, and a step or an end would then come a frame late. */
export function snapped(milliseconds: number): number {
  const whole = Math.round(milliseconds);
  return Math.abs(milliseconds - whole) < 1e-4 ? whole : milliseconds;
}

/** Makes `Math.random` give the same numbers in each run (a Weyl sequence through MurmurHash3's finalizer). */
export function seedRandom(): void {
  let state = 0;
  Math.random = (): number => {
    state = (state + 0x9e3779b9) | 0;
    let bits = Math.imul(state ^ (state >>> 16), 0x85ebca6b);
    bits = Math.imul(bits ^ (bits >>> 13), 0xc2b2ae35);
    return ((bits ^ (bits >>> 16)) >>> 0) / 2 ** 32;
  };
}

/** Makes every way to ask for the time give the one that is set. */
export function stopTime(): Time {
  let now = 0;
  let reads = 0;
  const read = (): number => now + Math.max(0, ++reads - PATIENCE) / 1000;
  const date = (): number => EPOCH + Math.floor(read());

  performance.now = read;
  override(Performance.prototype, "timeOrigin", { get: () => EPOCH });
  override(Event.prototype, "timeStamp", { get: () => now });
  Date.now = date;
  window.Date = new Proxy(Date, {
    apply: (Original) => new Original(date()).toString(),
    construct: (Original, args, target) => Reflect.construct(Original, args.length ? args : [date()], target),
  });
  Date.prototype.constructor = Date;

  type Format = Intl.DateTimeFormat["format"];
  const { prototype } = Intl.DateTimeFormat;
  const { formatToParts } = prototype;
  const format = override<Intl.DateTimeFormat, Format>(prototype, "format", {
    get(): Format {
      return (when = date()) => format.get(this)(when);
    },
  });
  prototype.formatToParts = function (when: Date | number = date()): Intl.DateTimeFormatPart[] {
    return formatToParts.call(this, when);
  };

  return {
    get now(): number {
      return now;
    },
    set(later: number): void {
      now = later;
      reads = 0;
    },
  };
}
