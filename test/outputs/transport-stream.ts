// Reads a capture as an analyser does, on the stream's own clock, so that nothing here depends on this machine's speed.

const SIZE = 188;
const TICKS = 27e6;
const NULL_PID = 0x1fff;
const STREAM_TYPES = { 15: "audio", 27: "video", 36: "video", 134: "cues" };

export function crcOf(bytes: Uint8Array) {
  let crc = 0xffffffff;
  for (let bit = 0; bit < 8 * bytes.length; bit++) {
    const carry = (crc >>> 31) ^ ((bytes[bit >> 3] >> (7 - (bit % 8))) & 1);
    crc = ((crc << 1) ^ (carry * 0x04c11db7)) >>> 0;
  }
  return crc;
}

export function packetsOf(capture: Buffer) {
  return Array.from({ length: Math.floor(capture.length / SIZE) }, (_, index) => {
    const bytes = capture.subarray(index * SIZE, (index + 1) * SIZE);
    const flags = bytes[3] & 0x20 && bytes[4] > 0 ? bytes[5] : 0;
    return {
      index,
      bytes,
      pid: bytes.readUInt16BE(1) & 0x1fff,
      starts: Boolean(bytes[1] & 0x40),
      isRandomAccess: Boolean(flags & 0x40),
      isDiscontinuous: Boolean(flags & 0x80),
      payload: bytes[3] & 0x10 ? bytes.subarray(bytes[3] & 0x20 ? 5 + bytes[4] : 4) : undefined,
      pcr:
        flags & 0x10
          ? (bytes.readUInt32BE(6) * 2 + (bytes[10] >> 7)) * 300 + (bytes.readUInt16BE(10) & 511)
          : undefined,
      /** Seconds on the stream's clock. */
      time: Number.NaN,
    };
  });
}

type Packet = ReturnType<typeof packetsOf>[number];

function sectionOf({ payload }: Packet) {
  const rest = payload.subarray(1 + payload[0]);
  return rest.subarray(0, 3 + (rest.readUInt16BE(1) & 0xfff));
}

/** The PIDs that the first PAT and PMT name. */
export function programmeOf(packets: Packet[]) {
  const pmt = sectionOf(packets.find(({ pid }) => pid === 0)).readUInt16BE(10) & 0x1fff;
  const table = sectionOf(packets.find(({ pid }) => pid === pmt));
  const descriptors = table.subarray(12, 12 + (table.readUInt16BE(10) & 0xfff));
  const tracks: Record<string, number> = {};
  for (let at = 12 + descriptors.length; at < table.length - 4; at += 5 + (table.readUInt16BE(at + 3) & 0xfff)) {
    tracks[STREAM_TYPES[table[at]]] = table.readUInt16BE(at + 1) & 0x1fff;
  }
  return { pmt, pcr: table.readUInt16BE(8) & 0x1fff, descriptors, tracks };
}

/** A track's frames, with stamps at 90 kHz. */
export function framesOf(packets: Packet[], pid: number) {
  const frames: { pts: number; dts: number; isKeyframe: boolean; packets: Packet[] }[] = [];
  for (const packet of packets.filter((each) => each.pid === pid && each.payload)) {
    const { payload, starts, isRandomAccess } = packet;
    const stamp = (at: number) =>
      ((payload[at] >> 1) & 7) * 2 ** 30 +
      (payload.readUInt16BE(at + 1) >> 1) * 2 ** 15 +
      (payload.readUInt16BE(at + 3) >> 1);
    if (starts)
      frames.push({ pts: stamp(9), dts: stamp(payload[7] & 0x40 ? 14 : 9), isKeyframe: isRandomAccess, packets: [] });
    frames.at(-1)?.packets.push(packet);
  }
  return frames;
}

/** The SCTE-35 `splice_insert`s among these sections. */
export function splicesIn(sections: Buffer[]) {
  const ticks = (section: Buffer, at: number) => section.readUIntBE(at, 5) % 2 ** 33;
  return sections
    .filter((section) => section[0] === 0xfc && section[13] === 5 && crcOf(section) === 0)
    .map((section) => ({
      eventId: section.readUInt32BE(14),
      out: Boolean(section[19] & 0x80),
      pts: ticks(section, 4) + ticks(section, 20),
      duration: section[19] & 0x20 ? ticks(section, 25) / 90_000 : undefined,
    }));
}

export const sectionsOn = (packets: Packet[], pid: number) =>
  packets.filter((packet) => packet.pid === pid && packet.starts).map(sectionOf);

const longestGap = (times: number[]) =>
  times.reduce((most, time, at) => Math.max(most, time - (times[at - 1] ?? time)), 0);

/** A buffer that takes whole packets, and empties at `rate` bits a second. Gives its highest level in bytes. */
function transportBufferPeak(packets: Packet[], rate: number) {
  let [level, peak, last] = [0, 0, 0];
  for (const { time } of packets) {
    level = Math.max(0, level - ((time - last) * rate) / 8) + SIZE;
    [peak, last] = [Math.max(peak, level), time];
  }
  return peak;
}

/** A buffer from which each frame goes at its decoding time. */
function decoderBuffer(frames: ReturnType<typeof framesOf>) {
  const changes = frames.flatMap(({ dts, packets }) =>
    packets.flatMap(({ time, payload }) => [
      [time, payload.length],
      [dts / 90_000, -payload.length],
    ]),
  );
  let [level, peak] = [0, 0];
  for (const [, bytes] of changes.sort((a, b) => a[0] - b[0])) {
    level += bytes;
    peak = Math.max(peak, level);
  }
  return {
    peak,
    leastLead: Math.min(...frames.map(({ dts, packets }) => dts / 90_000 - packets.at(-1).time)),
    mostLead: Math.max(...frames.map(({ dts, packets }) => dts / 90_000 - packets[0].time)),
  };
}

/**
 * Checks a capture against the first and second priorities of ETSI TR 101 290, and the buffers of ISO 13818-1's target
 * decoder. The picture's are those of a decoder that was made for just `videoRate`, which is harsher than any level.
 * PCR accuracy and overflow are defined only for a stream of constant rate, and are checked with `muxRate`.
 */
export function analyse(capture: Buffer, { muxRate = 0, videoRate = 0 } = {}) {
  const all = packetsOf(capture);
  const { pmt, pcr, tracks } = programmeOf(all);
  const clocks = all.filter((packet) => packet.pid === pcr && packet.pcr !== undefined);
  for (const [at, to] of clocks.slice(1).entries()) {
    const from = clocks[at];
    for (let index = from.index; index <= to.index; index++) {
      all[index].time = (from.pcr + ((to.pcr - from.pcr) * (index - from.index)) / (to.index - from.index)) / TICKS;
    }
  }
  const [first, last] = [clocks[0], clocks.at(-1)];
  const packets = all.slice(first.index, last.index + 1);
  const on = (...pids: number[]) => packets.filter(({ pid }) => pids.includes(pid));
  const gapOn = (pid: number) => longestGap([first, ...on(pid), last].map(({ time }) => time));
  const [video, audio] = [tracks.video, tracks.audio].map((pid) => framesOf(packets, pid));
  const counters = new Map<number, number>();
  const isOutOfCount = ({ pid, bytes, payload }: Packet) => {
    const before = counters.get(pid);
    counters.set(pid, bytes[3] & 15);
    return pid !== NULL_PID && before !== undefined && (before + (payload ? 1 : 0)) % 16 !== (bytes[3] & 15);
  };
  const packetTicks = (SIZE * 8 * TICKS) / (1000 * muxRate);
  const figures = {
    seconds: last.time - first.time,
    rate: ((last.index - first.index) * SIZE * 8) / 1000 / (last.time - first.time),
    pcrInterval: longestGap(clocks.map(({ time }) => time)),
    pcrError:
      Math.max(...clocks.map((each) => Math.abs(each.pcr - first.pcr - (each.index - first.index) * packetTicks))) /
      TICKS,
    tableInterval: Math.max(gapOn(0), gapOn(pmt)),
    video: decoderBuffer(video),
    audio: decoderBuffer(audio),
  };
  const tablesAre = (pid: number, id: number) => sectionsOn(all, pid).every((section) => section[0] === id);
  const checks = {
    "1.1, 1.2 sync": capture.length % SIZE === 0 && all.every(({ bytes }) => bytes[0] === 0x47),
    "1.3 PAT": gapOn(0) <= 0.5 && tablesAre(0, 0),
    "1.4 continuity": !all.some(isOutOfCount),
    "1.5 PMT": gapOn(pmt) <= 0.5 && tablesAre(pmt, 2),
    "1.6 PID": Object.values(tracks).every((pid) => gapOn(pid) <= 5),
    "2.1 transport": all.every(({ bytes }) => !(bytes[1] & 0x80)),
    "2.2 CRC": [0, pmt, tracks.cues].flatMap((pid) => sectionsOn(all, pid)).every((section) => crcOf(section) === 0),
    "2.3a PCR repetition": figures.pcrInterval <= 0.04,
    "2.3b PCR discontinuity": clocks.every((each, at) => at === 0 || each.pcr > clocks[at - 1].pcr),
    "2.4 PCR accuracy": !muxRate || figures.pcrError <= 500e-9,
    "2.5 PTS": [video, audio].every((frames) => longestGap(frames.map((frame) => frame.packets[0].time)) <= 0.7),
    "2.6 CAT": all.every(({ bytes }) => bytes[3] >> 6 === 0),
    "video runs dry": figures.video.leastLead >= 0,
    "sound runs dry": figures.audio.leastLead >= 0,
    "video overflows": !muxRate || figures.video.peak <= (1.5 * 1000 * videoRate) / 8,
    "sound overflows": !muxRate || figures.audio.peak <= 3584,
    "transport buffer of video": !muxRate || transportBufferPeak(on(tracks.video), 1.44 * 1000 * videoRate) <= 512,
    "transport buffer of sound": !muxRate || transportBufferPeak(on(tracks.audio), 2e6) <= 512,
    "transport buffer of tables": !muxRate || transportBufferPeak(on(0, pmt), 1e6) <= 512,
  };
  return { ...figures, errors: Object.keys(checks).filter((name) => !checks[name]) };
}
