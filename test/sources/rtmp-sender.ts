import { once } from "node:events";
import { readFileSync } from "node:fs";
import { connect } from "node:net";
import { setTimeout as pause } from "node:timers/promises";
import AMF from "node-media-server/src/protocol/amf.js";
import Flv from "node-media-server/src/protocol/flv.js";
import Rtmp from "node-media-server/src/protocol/rtmp.js";

export const HANDSHAKE = Buffer.alloc(1 + 2 * 1536).fill(3, 0, 1);
const CHUNK_STREAMS = { 1: 2, 20: 3, 8: 4, 9: 5 };

/** A whole header has the stamp itself, and a short one its step from the last. */
export const message = (type: number, payload: Buffer, timestamp = 0, fmt = 0) =>
  Rtmp.chunksCreate({
    header: { fmt, cid: CHUNK_STREAMS[type], type, timestamp, length: payload.length, stream_id: 1 },
    payload,
  });

export function opening(url: string, key: string) {
  const commands = [
    { cmd: "connect", transId: 1, cmdObj: { app: "live", tcUrl: url } },
    { cmd: "createStream", transId: 2, cmdObj: null },
    { cmd: "publish", transId: 3, cmdObj: null, streamName: key, type: "live" },
  ];
  const chunkSize = message(1, Buffer.from([0, 0, 255, 255]));
  return Buffer.concat([HANDSHAKE, chunkSize, ...commands.map((each) => message(20, AMF.encodeAmf0Cmd(each)))]);
}

/** Publishes an FLV file with stamps as OBS writes them, which ffmpeg does not: as steps, and in all 32 bits. */
export async function publishFlv(path: string, url: string, key: string, { firstStamp = 0, ppm = 0 }) {
  const tags = [];
  const parser = new Flv();
  parser.onPacketCallback = ({ codec_type: type, dts, data, size }) =>
    type !== 18 && tags.push({ type, dts, payload: Buffer.from(data.subarray(0, size)) });
  parser.parserData(readFileSync(path));
  const socket = connect({ port: Number(new URL(url).port), host: "127.0.0.1", noDelay: true }).resume();
  await once(socket, "connect");
  socket.write(opening(url, key));
  const [began, last] = [performance.now(), {}];
  for (const { type, dts, payload } of tags) {
    await pause(Math.max(0, began + dts / (1 + ppm / 1e6) - performance.now()));
    socket.write(type in last ? message(type, payload, dts - last[type], 1) : message(type, payload, firstStamp + dts));
    last[type] = dts;
  }
  socket.end();
}
