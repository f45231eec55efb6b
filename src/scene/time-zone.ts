// Instants are milliseconds since 1970. A wall time is what a zone's clocks show, counted as if it were UTC.

export const DAY_MS = 86_400_000;

const formats = new Map<string | undefined, Intl.DateTimeFormat>();

function formatFor(timeZone: string | undefined): Intl.DateTimeFormat {
  const format = formats.get(timeZone) ?? new Intl.DateTimeFormat("en-US", { timeZone, timeZoneName: "longOffset" });
  formats.set(timeZone, format);
  return format;
}

export function isTimeZone(name: string): boolean {
  try {
    return Boolean(formatFor(name));
  } catch {
    return false;
  }
}

/** What the clocks show at `instant`. No zone means the machine's. */
export function wallTimeAt(instant: number, zone?: string): number {
  const [, sign, hours = 0, minutes = 0] = /GMT([+-])(\d+):(\d+)/.exec(formatFor(zone).format(instant)) ?? [];
  return instant + (sign === "-" ? -1 : 1) * (Number(hours) * 60 + Number(minutes)) * 60_000;
}

/**
 * The first instant at which the clocks have reached `wall`. A time that comes twice means the first, and a time that
 * is skipped means the moment of the skip.
 */
export function instantAt(wall: number, zone?: string): number {
  const guesses = [wall - DAY_MS, wall + DAY_MS].map((near) => wall - (wallTimeAt(near, zone) - near));
  let [early, late] = [Math.min(...guesses), Math.max(...guesses)];
  if (early === late || wallTimeAt(early, zone) === wall) return early;
  if (wallTimeAt(late, zone) === wall) return late;
  while (late - early > 1) {
    const middle = Math.floor((early + late) / 2);
    if (wallTimeAt(middle, zone) >= wall) late = middle;
    else early = middle;
  }
  return late;
}

/** Reads an RFC 3339 instant. One with no offset is a time on the zone's clocks. */
export function parseInstant(text: string, zone?: string): number {
  return /(Z|[+-]\d\d:\d\d)$/.test(text) ? Date.parse(text) : instantAt(Date.parse(`${text}Z`), zone);
}
