import { deferred } from "../../base/deferred.ts";
import { withDeadline } from "../../base/time.ts";
import type { Element } from "../../gst/element.ts";
import { Pipeline } from "../../gst/pipeline.ts";
import { NoScreen, ON_TIME, type Screen } from "./screen.ts";
import { WaylandConnection } from "./wayland-connection.ts";

const ANSWER_WITHIN = 10;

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
  let failed = false;
  const controls = compositor.namesOf("wl_output").map((name) => {
    const output = compositor.bind(name);
    const control = compositor.newObject((opcode) => {
      failed ||= opcode === 1;
    });
    compositor.send(manager, 0, control, output);
    return control;
  });
  return async (on) => {
    for (const control of controls) compositor.send(control, 0, Number(on));
    await answered(compositor);
    return !failed;
  };
}

const makeSink = (pipeline: Pipeline): Element => pipeline.make("waylandsink", { ...ON_TIME, fullscreen: true });

/** waylandsink drops frames in silence once its compositor or screen has gone, so a second connection keeps watch. */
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
  let black: Pipeline | undefined;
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
      await black.play();
      return setPower(false);
    },
    async close() {
      if (black) await Promise.allSettled([setPower(true), black.dispose()]);
      compositor.close();
    },
  };
}
