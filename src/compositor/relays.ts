import { Fault } from "../base/fault.ts";
import { type Element, makeElement } from "../gst/element.ts";
import { nanoseconds } from "../gst/sample.ts";
import type { RelaySource } from "../sources/relay.ts";
import type { Mixers } from "./mixers.ts";
import { type CanvasFormat, canvasCaps } from "./video-mixer.ts";

/** One frame to mix a picture and its sound, which a page gives only as the frame ends, and one to spare. */
const LEAST_DELAY = { frames: 2, seconds: 0.06 };
/** A channel reads a frame's sound at most this many seconds after the frame begins (`LONGEST_WAIT` in feed-src.c). */
const SOUND_READ_WITHIN = 0.08;

/** Hands a channel's programme to the channels that show it, each through a surface of its own. */
export class Relays {
  private readonly relays = new Map<string, Element>();

  constructor(
    private readonly mixers: Mixers,
    private readonly format: CanvasFormat,
  ) {}

  /** Resolves when its first picture is due. */
  async open(readerFps: number): Promise<RelaySource> {
    const { mixers, format } = this;
    const { clock } = mixers;
    const readAhead = Math.max(0, 1 / readerFps - SOUND_READ_WITHIN);
    const delay = Math.ceil(Math.max(LEAST_DELAY.frames, LEAST_DELAY.seconds * clock.fps) + readAhead * clock.fps);
    const relay = makeElement("wkrelay", { epoch: nanoseconds(clock.instantOf(delay)) });
    if (!relay.emit<boolean>("attach", mixers.fan.element, canvasCaps(format))) {
      relay.release();
      throw new Fault("unavailable", "there is no shared memory for its picture");
    }
    const path = relay.get<string>("path");
    this.relays.set(path, relay);
    await mixers.passed(clock.next + delay);
    return { type: "relay", path, ...format.canvas, opaque: format.format === "I420" };
  }

  close(path: string): void {
    const relay = this.relays.get(path);
    this.relays.delete(path);
    relay?.emit("detach");
    relay?.release();
  }
}
