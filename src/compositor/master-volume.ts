import { Tween } from "./tween.ts";

/** A channel's volume, frame by frame. It goes into each layer's own gain, so it costs nothing and cannot click. */
export class MasterVolume {
  private from: number;
  private tween = Tween.cut(0);

  constructor(private to: number) {
    this.from = to;
  }

  /** The frame from which it stays as it is. */
  get settled(): number {
    return this.tween.end;
  }

  set(volume: number, tween: Tween): void {
    this.from = this.gainAt(tween.start - 1);
    this.to = volume;
    this.tween = tween;
  }

  gainAt(frame: number): number {
    return this.from + (this.to - this.from) * this.tween.share(frame);
  }
}
