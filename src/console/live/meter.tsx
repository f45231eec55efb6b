import type { VNode } from "preact";
import { useRef, useState } from "preact/hooks";
import type { Levels } from "../../scene/status.ts";
import { connection } from "../state/scene.ts";
import { client } from "../state/session.ts";
import { useRepeat } from "../state/watching.ts";
import { classes } from "../ui/classes.ts";
import { AT_REST, FLOOR_DB, heightOf, moveNeedle } from "./ballistics.ts";

/** Shorter than the time over which the channel measures, so that no peak goes unseen. */
const POLL_SECONDS = 0.08;
const MARKS = [0, -3, -6, -9, -12, -18, -24, -30, -40, -60];
const SIDES = ["Left", "Right"];
/** EBU R 68's alignment level, and its permitted maximum. */
const ZONES = { "--alignment": heightOf(-18), "--permitted": heightOf(-9) };
/** EBU R 128's ceiling. */
const OVER_DB = -1;

/** EBU R 128's absolute gate: anything quieter is silence. */
const SILENT_LUFS = -70;
const LOUDNESS = [
  ["M", "momentary", "Momentary loudness, over 0.4 s"],
  ["S", "shortTerm", "Short-term loudness, over 3 s"],
  ["I", "integrated", "Integrated loudness, since the channel started"],
] as const;

function decibels(level: number, floor: number): string {
  return level > floor ? level.toFixed(1).replace("-", "−") : "−∞";
}

function Loudness({ loudness }: Pick<Levels, "loudness">): VNode {
  return (
    <section class="loudness" aria-label="Loudness, LUFS">
      {LOUDNESS.map(([letter, key, meaning]) => (
        <p key={key} title={`${meaning}, in LUFS`}>
          {letter} <span>{loudness ? decibels(loudness[key], SILENT_LUFS) : "–"}</span>
        </p>
      ))}
      LUFS
    </section>
  );
}

export function MeterBar({ peak = FLOOR_DB, rms = peak, held }: { peak?: number; rms?: number; held?: number }): VNode {
  return (
    <span class="meter-bar" style={ZONES}>
      <span class="peak" style={{ "--level": heightOf(peak) }} />
      <span class="rms" style={{ "--level": heightOf(rms) }} />
      {held !== undefined && held > FLOOR_DB && <span class="held" style={{ "--level": heightOf(held) }} />}
    </span>
  );
}

/** The channel's sound: peak, RMS and held peak, in dBFS, and its loudness. */
export function Meter({ channel, live }: { channel: string; live: boolean }): VNode {
  const [needles, setNeedles] = useState([AT_REST, AT_REST]);
  const [loudness, setLoudness] = useState<Levels["loudness"]>();
  const lastRead = useRef(performance.now());
  const listening = live && connection.value === "open";

  async function read(): Promise<void> {
    // The banner and the tally say why there are no levels; the bars just fall.
    const levels = listening
      ? await client
          .peek()
          .channel(channel)
          .levels()
          .catch(() => undefined)
      : undefined;
    const seconds = (performance.now() - lastRead.current) / 1000;
    lastRead.current = performance.now();
    setLoudness(levels?.loudness);
    setNeedles((last) =>
      last.map((needle, side) => moveNeedle(needle, seconds, levels?.peak[side], levels?.rms[side])),
    );
  }
  useRepeat(read, POLL_SECONDS, listening);

  const highest = Math.max(...needles.map(({ held }) => held));
  return (
    <div class="meter">
      <span class={classes("readout", highest > OVER_DB && "over")} title="Highest recent peak, in dBFS">
        {decibels(highest, FLOOR_DB)}
      </span>
      <div class="scale" aria-hidden="true">
        {MARKS.map((mark) => (
          <span key={mark} style={{ "--level": heightOf(mark) }}>
            {Math.abs(mark)}
          </span>
        ))}
      </div>
      {needles.map((needle, side) => (
        <div key={side} class="side">
          <MeterBar {...needle} />
          <meter class="unseen" aria-label={`${SIDES[side]} peak, dBFS`} min={FLOOR_DB} max={0} value={needle.peak} />
          <span aria-hidden="true">{SIDES[side]?.charAt(0)}</span>
        </div>
      ))}
      <Loudness loudness={loudness} />
    </div>
  );
}
