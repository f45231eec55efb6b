import { existsSync } from "node:fs";
import type { Callback, Client, Display, Dpms } from "x11";
import { deferred } from "../../base/deferred.ts";
import { drawInWindow } from "../../gst/output-hooks.ts";
import { Pipeline } from "../../gst/pipeline.ts";
import { ON_TIME, type Screen } from "./screen.ts";

const ATOM = { atom: 4, string: 31, name: 39 };
const INPUT_OUTPUT = 1;
const DPMS_OFF = 3;

async function opens(factory: string): Promise<boolean> {
  const pipeline = new Pipeline();
  const open = async (): Promise<boolean> => {
    pipeline.make(factory);
    await pipeline.changeState("ready");
    return true;
  };
  return open()
    .catch(() => false)
    .finally(() => pipeline.dispose());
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
export async function openX11(): Promise<Screen> {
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
  // Any answer shows that the server has done all that was asked, so the window is there for the sink's own connection.
  const answered = (): Promise<unknown> => ask((done) => client.GetInputFocus(done));
  await answered();

  const dpms = await ask<Dpms>((done) => client.require("dpms", done)).catch(() => undefined);
  const [, hadDpms] = dpms ? await ask<number[]>((done) => dpms.Info(done)) : [];
  // With XVideo the graphics chip converts and scales.
  const scales = await opens("xvimagesink");
  return {
    size: scales ? undefined : { width, height },
    lost: lost.promise.then(() => "it has gone away"),
    hangsWhenLost: true,
    async wake(pipeline) {
      // That also keeps the server from switching the screen off because nobody types.
      dpms?.Disable();
      const sink = pipeline.make(scales ? "xvimagesink" : "ximagesink", ON_TIME);
      drawInWindow(sink, id);
      return { convert: ["videoconvert"], sink };
    },
    async sleep() {
      if (!dpms || !(await ask<number[]>((done) => dpms.Capable(done)))[0]) return false;
      dpms.Enable();
      dpms.ForceLevel(DPMS_OFF);
      await answered();
      return true;
    },
    async close() {
      dpms?.Disable();
      if (hadDpms) dpms?.Enable();
      await answered().catch(() => {});
      client.terminate();
    },
  };
}
