import { existsSync } from "node:fs";
import type { Callback, Client, Display } from "x11";
import { deferred } from "../../base/deferred.ts";
import type { Size } from "../../scene/values.ts";

const ATOM = { atom: 4, string: 31, name: 39 };
const INPUT_OUTPUT = 1;

export interface X11Window {
  id: number;
  size: Size;
  /** Resolves if the server goes away or closes the window. */
  lost: Promise<void>;
  close(): void;
}

function blankCursor(client: Client, root: number): number {
  const [pixmap, context, cursor] = [client.AllocID(), client.AllocID(), client.AllocID()];
  const black = { R: 0, G: 0, B: 0 };
  client.CreatePixmap(pixmap, root, 1, 1, 1);
  client.CreateGC(context, pixmap, { foreground: 0 });
  client.PolyPoint(0, pixmap, context, [0, 0]);
  client.CreateCursor(cursor, pixmap, pixmap, black, black, 0, 0);
  return cursor;
}

/** A black window over the whole screen with no pointer, with or without a window manager. */
export async function openX11Window(): Promise<X11Window> {
  // The library would go on to try TCP, where no local server listens.
  const local = /^:(\d+)/.exec(process.env.DISPLAY ?? "");
  if (local && !existsSync(`/tmp/.X11-unix/X${local[1]}`)) throw new Error(`no X server is running at ${local[0]}`);
  const { default: x11 } = await import("x11");
  const lost = deferred();
  const ask = <T>(request: (done: Callback<T>) => void): Promise<T> =>
    new Promise((resolve, reject) => {
      request((error, result) => (error ? reject(error) : resolve(result)));
      void lost.promise.then(() => reject(new Error("the X server closed the connection")));
    });
  const { client, screen } = await ask<Display>((done) =>
    x11
      .createClient({ shm: false }, done)
      .on("error", (error) => done(error, undefined as never))
      .on("error", () => lost.resolve())
      .on("end", () => lost.resolve()),
  );
  const [{ root, pixel_width: width, pixel_height: height }] = screen;
  // x11 4.2 shares one cache of atoms among all its clients, and a new server knows none of them.
  client.atoms = {};
  const atom = (name: string): Promise<number> => ask((done) => client.InternAtom(false, name, done));
  const [state, fullscreen] = [await atom("_NET_WM_STATE"), await atom("_NET_WM_STATE_FULLSCREEN")];

  const id = client.AllocID();
  const look = { backgroundPixel: 0, cursor: blankCursor(client, root) };
  client.CreateWindow(id, root, 0, 0, width, height, 0, 0, INPUT_OUTPUT, 0, look);
  client.ChangeProperty(0, id, ATOM.name, ATOM.string, 8, Buffer.from("Webkeyer"));
  client.ChangeProperty(0, id, state, ATOM.atom, 32, Buffer.from(Uint32Array.of(fullscreen).buffer));
  client.MapWindow(id);
  // Any answer shows that the window is there for the sink's own connection.
  await ask((done) => client.GetInputFocus(done));
  return { id, size: { width, height }, lost: lost.promise, close: () => client.terminate() };
}
