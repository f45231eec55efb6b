const SPLICE_INFO = 0xfc;
const SPLICE_INSERT = 5;
const FLAGS = { out: 0x80, wholeProgramme: 0x40, hasDuration: 0x20, reserved: 0x0f };

/** MPEG's CRC-32, which unlike zlib's goes from the highest bit down. */
function crcOf(bytes: number[]): number {
  let crc = -1;
  for (const byte of bytes) {
    crc ^= byte << 24;
    for (let bit = 0; bit < 8; bit++) crc = crc < 0 ? (crc << 1) ^ 0x04c11db7 : crc << 1;
  }
  return crc >>> 0;
}

function bytesOf(value: number, count: number): number[] {
  return Array.from({ length: count }, (_, index) => Math.floor(value / 256 ** (count - 1 - index)) % 256);
}

/** 33 bits after a flag that is set: "specified" for a time, and "returns by itself" for a duration. */
function flagged(ticks: number): number[] {
  return bytesOf(0xfe * 2 ** 32 + ticks, 5);
}

/** An SCTE-35 `splice_insert` for the whole programme. Times are ticks of 90 kHz. */
export function spliceInsert(cue: { eventId: number; out: boolean; pts: number; duration?: number }): Buffer {
  const { eventId, out, pts, duration } = cue;
  const flags = (out ? FLAGS.out : 0) | FLAGS.wholeProgramme | (duration ? FLAGS.hasDuration : 0) | FLAGS.reserved;
  const [notCancelled, programmeAndAvails] = [0x7f, [0, 1, 0, 0]];
  const times = [...flagged(pts), ...(duration ? flagged(duration) : [])];
  const command = [...bytesOf(eventId, 4), notCancelled, flags, ...times, ...programmeAndAvails];
  // Version 0, in the clear, with no adjustment of its times, for every tier, and with no descriptors.
  const body = [...bytesOf(0, 7), ...bytesOf(0xfff000 + command.length, 3), SPLICE_INSERT, ...command, 0, 0];
  const section = [SPLICE_INFO, ...bytesOf(0x3000 + body.length + 4, 2), ...body];
  return Buffer.from([...section, ...bytesOf(crcOf(section), 4)]);
}
