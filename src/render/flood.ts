/** What one page may send. Messages and console lines each have this allowance; so do bus messages. */
export const FLOOD = { burst: 500, perSecond: 200, messageLength: 65_536, lineLength: 4096 } as const;
/** A long text uses up the allowance of one short text for each so many characters. */
const CHARACTERS_PER_TOKEN = 2048;
const REPORT_MILLISECONDS = 1000;

// The stepped clock, and some pages, replace these.
const now = performance.now.bind(performance);
const startTimer = setTimeout;

/**
 * A token bucket, for use in the page and in its host. The function that it returns says whether a text of some
 * length may pass. `onDropped` hears of those that may not, at most once a second.
 */
export function floodGate(onDropped: (count: number) => void, slack = 1): (length?: number) => boolean {
  const burst = FLOOD.burst * slack;
  let tokens = burst;
  let filled = now();
  let dropped = 0;
  const report = (): void => {
    onDropped(dropped);
    dropped = 0;
  };
  return (length = 0) => {
    const time = now();
    tokens = Math.min(burst, tokens + ((time - filled) / 1000) * FLOOD.perSecond * slack);
    filled = time;
    if (tokens >= 1) {
      tokens -= Math.max(1, length / CHARACTERS_PER_TOKEN);
      return true;
    }
    if (dropped++ === 0) startTimer(report, REPORT_MILLISECONDS);
    return false;
  };
}

export function describeDropped(count: number, what: string): string {
  return `Webkeyer dropped ${count} ${what}: a page may send ${FLOOD.perSecond} a second`;
}
