import { existsSync } from "node:fs";
import { Fault, messageOf } from "../base/fault.ts";
import { withDeadline } from "../base/time.ts";
import type { Element } from "../gst/element.ts";
import { drawInWindow } from "../gst/output-hooks.ts";
import { Pipeline } from "../gst/pipeline.ts";
import type { OutputOf } from "../scene/output.ts";
import type { Size } from "../scene/values.ts";
import type { Attempt } from "./attempt.ts";
import type { Branch } from "./branch.ts";
import { fitPicture } from "./picture.ts";
import { keepPlayingSound } from "./screens/sound.ts";
import { openX11Window } from "./screens/x11-window.ts";

type SinkName = Exclude<OutputOf<"display">["sink"], "auto">;

/** Seconds by which picture and sound follow the mixer, so that both leave evenly and together. */
const DELAY = 0.2;
const ON_TIME = { async: false, qos: false, "max-lateness": -1, "enable-last-sample": false };
const TURNS: Record<number, string> = { 0: "identity", 90: "90r", 180: "180", 270: "90l" };

interface Screen {
  sink: Element;
  /** Given when the sink cannot scale by itself. */
  size?: Size;
  lost?: Promise<void>;
  close?(): void;
}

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

const SCREENS: Record<SinkName, (pipeline: Pipeline) => Promise<Screen>> = {
  kms: async (pipeline) => ({ sink: pipeline.make("kmssink", ON_TIME) }),
  wayland: async (pipeline) => ({ sink: pipeline.make("waylandsink", { ...ON_TIME, fullscreen: true }) }),
  async x11(pipeline) {
    const { id, size, lost, close } = await openX11Window();
    // With XVideo the graphics chip converts and scales.
    const scales = await opens("xvimagesink");
    const sink = pipeline.make(scales ? "xvimagesink" : "ximagesink", ON_TIME);
    drawInWindow(sink, id);
    return { sink, size: scales ? undefined : size, lost, close };
  },
};

function chooseSink({ sink }: OutputOf<"display">): SinkName {
  const { DISPLAY, WAYLAND_DISPLAY } = process.env;
  if (sink === "x11" && !DISPLAY) throw new Fault("invalid", "there is no X11 screen: DISPLAY is not set", "sink");
  if (sink !== "auto") return sink;
  if (WAYLAND_DISPLAY) return "wayland";
  if (DISPLAY) return "x11";
  if (existsSync("/dev/dri")) return "kms";
  throw new Fault(
    "invalid",
    "there is no screen: WAYLAND_DISPLAY and DISPLAY are not set, and /dev/dri is missing",
    "sink",
  );
}

async function show({ rotate }: OutputOf<"display">, screen: Screen, branch: Branch, attempt: Attempt): Promise<void> {
  const { programme } = attempt;
  const { pipeline } = branch;
  const sideways =
    screen.size && rotate % 180 !== 0 ? { width: screen.size.height, height: screen.size.width } : undefined;
  const picture = fitPicture({ ...(sideways ?? screen.size ?? programme.canvas), alpha: false });
  branch.from("video", ...picture, ["videoflip", { "video-direction": TURNS[rotate] }], "videoconvert", screen.sink);
  await pipeline.changeState("ready");
  attempt.attach(branch);
  if (!(await branch.started)) return;

  const timeZero = programme.fan.element.get<number>("epoch") / 1e9 + DELAY;
  pipeline.startClockAt(timeZero + branch.tap.origin);
  await pipeline.play();
  void keepPlayingSound(attempt, timeZero);
  if (await branch.until(() => screen.sink.get<{ rendered: number }>("stats").rendered > 0)) attempt.around.live();
  await pipeline.ended;
}

export async function runDisplay(output: OutputOf<"display">, attempt: Attempt): Promise<void> {
  const name = chooseSink(output);
  const branch = attempt.branch();
  let screen: Screen | undefined;
  try {
    screen = await SCREENS[name](branch.pipeline);
    void screen.lost?.then(() => branch.disposed || branch.forsake());
    await show(output, screen, branch, attempt);
    if (!attempt.closing.aborted) throw new Error("it has gone away");
  } catch (error) {
    if (error instanceof Fault && error.kind === "invalid") throw error;
    throw new Fault("unavailable", `cannot show on the ${name} screen: ${messageOf(error)}`);
  } finally {
    await withDeadline(attempt.discard(branch), 1, () => {});
    screen?.close?.();
  }
}
