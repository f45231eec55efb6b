import { Fault } from "../../base/fault.ts";
import { monotonicNow, sleep } from "../../base/time.ts";
import type { Feed } from "../../gst/feed.ts";
import type { Decoding } from "./decoding.ts";
import type { Origin } from "./origin.ts";

const TICK = 0.5;
/** Seconds with no first data after which the wait is reported, and after which it is given up. */
const CONNECTING = { reported: 5, abandoned: 15 };
/** Seconds for which a source may leave the feed dry. A player's downloads come in bursts, so it gets longer. */
const SILENCE = { live: 3, stream: 8, file: Number.POSITIVE_INFINITY };

/**
 * Fails a decoding that has gone quiet, which no element reports: a sender can stop without closing its connection.
 * It counts ticks and not the clock, so that a stall of this machine is not blamed on the sender.
 */
export async function runWatchdog(
  decoding: Decoding,
  origin: Origin,
  feed: Feed,
  onWaiting: (why: string) => void,
): Promise<void> {
  let quiet = 0;
  decoding.pipeline.onMessage(({ type }) => {
    if (type === "buffering") quiet = 0;
  });
  for (let wasFlowing = false; ; wasFlowing = decoding.isFlowing) {
    await sleep(TICK, decoding.signal);
    if (decoding.signal.aborted) return;
    const supplied = decoding.isFlowing && (!wasFlowing || (feed.endsAt ?? Number.POSITIVE_INFINITY) > monotonicNow());
    quiet = supplied ? 0 : quiet + TICK;
    const why = `${origin.name}: ${origin.listens && !decoding.isFlowing ? "waiting for a sender" : "nothing is arriving"}`;
    if (!decoding.isFlowing && quiet === CONNECTING.reported && origin.pacing !== "file") onWaiting(why);
    const tooLong = decoding.isFlowing
      ? quiet >= SILENCE[origin.pacing]
      : quiet >= CONNECTING.abandoned && !origin.listens;
    if (tooLong) decoding.fail(new Fault(origin.pacing === "file" ? "invalid" : "unavailable", why));
  }
}

/** Names the track of an endless source that has stopped while the other goes on. */
export function dryTracks({ pads, isFlowing }: Decoding, feed: Feed): string[] {
  if (!isFlowing || !pads.video || !pads.audio) return [];
  const { picture = 0, sound = 0 } = feed.trackEnds;
  const silence = monotonicNow() - Math.min(picture, sound);
  if (silence < SILENCE.live || Math.max(picture, sound) < monotonicNow()) return [];
  return [`the ${picture < sound ? "picture" : "sound"}: nothing is arriving`];
}
