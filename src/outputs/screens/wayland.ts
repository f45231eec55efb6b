import { deferred } from "../../base/deferred.ts";
import { withDeadline } from "../../base/time.ts";
import type { Element } from "../../gst/element.ts";
import { Pipeline } from "../../gst/pipeline.ts";
import { WaylandDisplay } from "../../gst/wayland.ts";
import { NoScreen, ON_TIME, type Screen } from "./screen.ts";
import { WaylandConnection } from "./wayland-connection.ts";

const ANSWER_WITHIN = 10;
const CHECK_MS = 100;

function answered(compositor: WaylandConnection): Promise<void> {
  return withDeadline(compositor.roundTrip(), ANSWER_WITHIN, () => {
    compositor.close();
    throw new Error("the compositor does not answer");
  });
}

/** Gives the way to switch every screen, which says whether that worked. Only wlroots' protocol lets a client do so. */
function powerSwitch(compositor: WaylandConnection): (on: boolean) => Promise<boolean> {
  const [manager] = compositor.namesOf("zwlr_output_power_manager_v1").map((name) => compositor.bind(name));
  if (!manager) return async () => false;
  const outputs = compositor.namesOf("wl_output").map((name) => compositor.bind(name));
  return async (on) => {
    let failed = false;
    // A screen has only one control at a time, so each is given back at once.
    for (const output of outputs) {
      const control = compositor.newObject((opcode) => {
        failed ||= opcode === 1;
      });
      compositor.send(manager, 0, control, output);
      compositor.send(control, 0, Number(on));
      compositor.send(control, 1);
    }
    await answered(compositor);
    return !failed;
  };
}

/** A sink over the whole screen. waylandsink drops frames in silence once its connection has broken, so that is watched. */
function openWindow(pipeline: Pipeline, isWlroots: boolean, onBroken: () => void): { sink: Element; close(): void } {
  // wlroots tells a new window no size, and waylandsink (1.22 to 1.26) fails on that if it starts full-screen.
  const sink = pipeline.make("waylandsink", { ...ON_TIME, fullscreen: !isWlroots });
  let isFull = !isWlroots;
  const display = WaylandDisplay.open();
  if (!display) throw new Error("the compositor has gone away");
  display.shareWith(sink);
  const check = setInterval(() => {
    if (display.isBroken) onBroken();
    if (isFull || sink.released) return;
    isFull = sink.get<{ rendered: number }>("stats").rendered > 0;
    sink.set({ fullscreen: isFull });
  }, CHECK_MS);
  void pipeline.ended.catch(() => {}).then(() => clearInterval(check));
  return { sink, close: () => display.release() };
}

export async function openWayland(): Promise<Screen> {
  const compositor = await WaylandConnection.open();
  await answered(compositor);
  const hasScreen = (): boolean => compositor.namesOf("wl_output").length > 0;
  if (!hasScreen()) {
    compositor.close();
    throw new NoScreen("the compositor has no screen");
  }
  const lost = deferred<string>();
  void compositor.closed.then(() => lost.resolve("the compositor has gone away"));
  const setPower = powerSwitch(compositor);
  const isWlroots = compositor.namesOf("zwlr_screencopy_manager_v1").length > 0;
  let black: Pipeline | undefined;
  let window: ReturnType<typeof openWindow> | undefined;
  const makeSink = (pipeline: Pipeline): Element => {
    window = openWindow(pipeline, isWlroots, () => lost.resolve("the compositor has closed the connection"));
    return window.sink;
  };
  return {
    lost: lost.promise,
    async wake(pipeline) {
      compositor.onRemoval = () => hasScreen() || lost.resolve("the compositor's screen was unplugged");
      await setPower(true);
      return { convert: ["videoconvert"], sink: makeSink(pipeline) };
    },
    async sleep() {
      black = new Pipeline();
      const caps = "video/x-raw,format=BGRx,width=64,height=36,framerate=2/1";
      black.chain(["videotestsrc", { pattern: "black", "is-live": true }], { caps }, makeSink(black));
      black.ended.catch(({ message }) => lost.resolve(message));
      await black.play();
      return setPower(false);
    },
    async close() {
      if (black) await Promise.allSettled([setPower(true), black.dispose()]);
      window?.close();
      compositor.close();
    },
  };
}
