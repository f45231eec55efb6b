const PACKET = 188;
const PAT = 0;
const CLOCK_RATE = 90_000;
const CLOCK_WRAP = 2 ** 33;

export interface TsSegment {
  bytes: Buffer;
  /** Seconds from the stream's first picture. */
  start: number;
  end: number;
}

function pidAt(data: Buffer, offset: number): number {
  return data.readUInt16BE(offset) & 0x1fff;
}

function payloadOf(packet: Buffer): Buffer {
  return packet.subarray(packet.readUInt8(3) & 0x20 ? 5 + packet.readUInt8(4) : 4);
}

function isRandomAccess(packet: Buffer): boolean {
  return Boolean(packet.readUInt8(3) & 0x20 && packet.readUInt8(4) > 0 && packet.readUInt8(5) & 0x40);
}

/** Unlike the presentation time it rises with B-frames too. It is left out where the two are the same. */
function decodingTime(pes: Buffer): number {
  const stamp = pes.subarray(pes.readUInt8(7) & 0x40 ? 14 : 9);
  return (
    ((stamp.readUInt8(0) >> 1) & 7) * 2 ** 30 + (stamp.readUInt16BE(1) >> 1) * 2 ** 15 + (stamp.readUInt16BE(3) >> 1)
  );
}

/**
 * Cuts one muxer's transport stream at keyframes, so continuity counters run on from segment to segment. The muxer's
 * own PAT and PMT are taken out, and each segment begins with one of each.
 */
export class TsCutter {
  private readonly tables = new Map<number, Buffer>();
  private pmtPid: number | undefined;
  private readonly pieces: Buffer[] = [];
  private segments = 0;
  private lastStamp: number | undefined;
  private ticks = 0;
  private start = 0;

  constructor(
    private readonly videoPid: number,
    private readonly frameSeconds: number,
    private readonly cutsAt: (seconds: number) => boolean,
  ) {}

  /** Takes whole packets, and gives the segments that they complete. */
  push(data: Buffer): TsSegment[] {
    const complete: TsSegment[] = [];
    let kept = 0;
    const keepUpTo = (offset: number): void => {
      if (offset > kept) this.pieces.push(data.subarray(kept, offset));
      kept = offset;
    };
    for (let offset = 0; offset < data.length; offset += PACKET) {
      const startsUnit = data.readUInt8(offset + 1) & 0x40;
      if (!startsUnit) continue;
      const pid = pidAt(data, offset + 1);
      const packet = data.subarray(offset, offset + PACKET);
      if (pid === PAT || pid === this.pmtPid) {
        this.noteTable(pid, packet);
        keepUpTo(offset);
        kept += PACKET;
      } else if (pid === this.videoPid) {
        const previousEnd = this.end;
        const time = this.advance(decodingTime(payloadOf(packet)));
        if (!isRandomAccess(packet) || !this.cutsAt(time)) continue;
        keepUpTo(offset);
        complete.push(this.take(previousEnd));
        this.start = time;
      }
    }
    keepUpTo(data.length);
    return complete;
  }

  /** The last segment, if the stream had any picture. */
  finish(): TsSegment | undefined {
    return this.lastStamp === undefined ? undefined : this.take(this.end);
  }

  private get end(): number {
    return this.ticks / CLOCK_RATE + this.frameSeconds;
  }

  private noteTable(pid: number, packet: Buffer): void {
    this.tables.set(pid, Buffer.from(packet));
    const payload = payloadOf(packet);
    if (pid === PAT) this.pmtPid = pidAt(payload, 1 + payload.readUInt8(0) + 10);
  }

  /** The 33-bit clock wraps every 26.5 hours. */
  private advance(stamp: number): number {
    this.ticks += (stamp - (this.lastStamp ?? stamp) + CLOCK_WRAP) % CLOCK_WRAP;
    this.lastStamp = stamp;
    return this.ticks / CLOCK_RATE;
  }

  private take(end: number): TsSegment {
    const tables = [...this.tables.values()];
    for (const table of tables) table.writeUInt8((table.readUInt8(3) & 0xf0) | (this.segments % 16), 3);
    this.segments++;
    return { bytes: Buffer.concat([...tables, ...this.pieces.splice(0)]), start: this.start, end };
  }
}
