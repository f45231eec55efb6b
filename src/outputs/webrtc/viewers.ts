import { Fault, messageOf } from "../../base/fault.ts";
import type { IceSettings, Session } from "../../gateway/protocol.ts";
import type { Attempt } from "../attempt.ts";
import type { Programme } from "../programme.ts";
import { Sending, WEBRTC } from "./sending.ts";

const MOST_VIEWERS = 50;
/** A read-only link must not be able to start any number of encoders, so a width is rounded up to one of these. */
const LONG_SIDES = [960, 1920];
/** Seconds. A viewer who needs one sooner asks for it. */
const KEYFRAME_INTERVAL = 10;

export interface ViewerRequest {
  offer: string;
  width?: number;
  ice?: IceSettings;
}

/** A fifth of the ports is left to publishers and WHIP outputs, which are on air. */
function forViewers({ ports, ...rest }: IceSettings = {}): IceSettings {
  return { ...rest, ports: ports && [ports[0], ports[0] + Math.floor(0.8 * (ports[1] - ports[0]))] };
}

/** Those who watch one encoding. It ends with the last of them. */
class Audience {
  readonly sessions = new Set<string>();
  private joining = 0;
  private readonly sending: Sending;

  constructor(
    private readonly attempt: Attempt,
    width: number,
    private readonly onEnd: () => void,
  ) {
    this.sending = new Sending(attempt, (event) => {
      if (event.type !== "closed") return;
      this.sessions.delete(event.id);
      this.endIfEmpty();
    });
    void this.run(width);
  }

  get size(): number {
    return this.sessions.size + this.joining;
  }

  async add({ offer, ice }: ViewerRequest): Promise<Session> {
    this.joining++;
    try {
      const session = await this.sending.gateway.call("takeViewer", { offer, ice: forViewers(ice) });
      this.sessions.add(session.id);
      return session;
    } finally {
      this.joining--;
      this.endIfEmpty();
    }
  }

  async remove(id: string): Promise<void> {
    await this.sending.gateway.call("hangUp", id).catch(() => {});
  }

  private endIfEmpty(): void {
    if (this.size > 0) return;
    this.onEnd();
    this.attempt.close();
  }

  private async run(width: number): Promise<void> {
    const { attempt, sending } = this;
    try {
      await attempt.encode({ video: { width, keyframeInterval: KEYFRAME_INTERVAL } }, WEBRTC);
      await sending.run();
    } catch (error) {
      if (!attempt.closing.aborted) console.error(`WebRTC viewers were dropped: ${messageOf(error)}`);
    }
    this.onEnd();
    await Promise.all([sending.close(), attempt.dispose()]);
  }
}

/** A channel's WHEP viewers. Nothing runs for them while there is none. */
export class Viewers {
  private readonly audiences = new Map<number, Audience>();

  constructor(
    private readonly programme: Programme,
    private readonly newAttempt: () => Attempt,
  ) {}

  get count(): number {
    return [...this.audiences.values()].reduce((sum, { size }) => sum + size, 0);
  }

  async add(request: ViewerRequest): Promise<Session> {
    // An offer that cannot be met starts no encoder.
    (await import("../../gateway/sdp.ts")).viewerTracksIn(request.offer);
    if (this.count >= MOST_VIEWERS)
      throw new Fault("unavailable", `the channel has ${MOST_VIEWERS} WebRTC viewers, which is the most`);
    const width = this.widthFor(request.width);
    const forget = (): void => void (this.audiences.get(width) === audience && this.audiences.delete(width));
    const audience: Audience = this.audiences.get(width) ?? new Audience(this.newAttempt(), width, forget);
    this.audiences.set(width, audience);
    return audience.add(request);
  }

  async remove(id: string): Promise<void> {
    const audience = [...this.audiences.values()].find(({ sessions }) => sessions.has(id));
    if (!audience) throw new Fault("not-found", "there is no such viewer");
    await audience.remove(id);
  }

  private widthFor(wanted = Infinity): number {
    const { width, height } = this.programme.canvas;
    const widths = LONG_SIDES.map((side) => 2 * Math.round((width * Math.min(1, side / Math.max(width, height))) / 2));
    return Math.max(2, widths.find((each) => each >= wanted) ?? Math.max(...widths));
  }
}
