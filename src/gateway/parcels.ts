import type { Socket } from "node:net";
import { deserialize, serialize } from "node:v8";
import type { Parcel } from "./protocol.ts";

const HEADER_BYTES = 4;

export function writeParcel(socket: Socket, parcel: Parcel): void {
  const body = serialize(parcel);
  const header = Buffer.alloc(HEADER_BYTES);
  header.writeUInt32BE(body.length);
  socket.write(Buffer.concat([header, body]));
}

/** A parcel that cannot be read or handled ends the connection, with its error. */
export function readParcels(socket: Socket, onParcel: (parcel: Parcel) => void): void {
  let length: number | undefined;
  socket.on("readable", () => {
    try {
      for (let bytes: Buffer | null = socket.read(length ?? HEADER_BYTES); bytes; ) {
        if (length !== undefined) onParcel(deserialize(bytes));
        length = length === undefined ? bytes.readUInt32BE() : undefined;
        bytes = socket.read(length ?? HEADER_BYTES);
      }
    } catch (error) {
      socket.destroy(error as Error);
    }
  });
}
