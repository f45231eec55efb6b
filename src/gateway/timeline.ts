/** Milliseconds. A stamp that is further than this from the last has jumped. */
const JUMP = 5000;

/** Makes one unbroken line, from 0, of a sender's stamps, which wrap and may jump. Picture and sound stay together. */
export class Timeline {
  last = 0;
  /** What is added to a stamp, the newest first. One track may still be on the old while the other has jumped. */
  private shifts: number[] = [];

  /** RTMP's stamps wrap at 32 bits, and ffmpeg's at 31, so only 31 are looked at. */
  timeOf(stamp: number): number {
    const steps = this.shifts.map((shift) => ((stamp + shift - this.last) << 1) >> 1);
    const step = steps.find((each) => Math.abs(each) < JUMP);
    if (step === undefined) this.shifts = [this.last - stamp, ...this.shifts.slice(0, 1)];
    this.last += step ?? 0;
    return this.last;
  }
}
