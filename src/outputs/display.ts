import { once } from "node:events";
import { existsSync } from "node:fs";
import { Fault, messageOf } from "../base/fault.ts";
import { withDeadline } from "../base/time.ts";
import type { Step } from "../gst/element.ts";
import type { Size } from "../scene/values.ts";
import type { Attempt } from "./attempt.ts";
import type { Branch } from "./branch.ts";
import { fitPicture, naturalSize } from "./picture.ts";
import { switchTelevision } from "./screens/cec.ts";
import { type Display, NoScreen, type Screen, type Wish } from "./screens/screen.ts";
import { keepPlayingSound } from "./screens/sound.ts";

type SinkName = Exclude<Display["sink"], "auto">;

/** Seconds by which picture and sound follow the mixer, so that both leave evenly and together. */
const DELAY = 0.2;
const SPARE_FRAMES = 3;
const CLOSE_WITHIN = 2;
const TURNS: Record<number, string> = { 0: "identity", 90: "90r", 180: "180", 270: "90l" };

const SCREENS: Record<SinkName, (output: Display, wish: Wish) => Promise<Screen>> = {
  kms: async (output, wish) => (await import("./screens/kms.ts")).openKms(output, wish),
  wayland: async () => (await import("./screens/wayland.ts")).openWayland(),
  x11: async () => (await import("./screens/x11.ts")).openX11(),
};

function chooseSink({ sink, connector, mode }: Display, { closing }: Attempt): SinkName {
  const { DISPLAY, WAYLAND_DISPLAY } = process.env;
  if (sink === "x11" && !DISPLAY) throw new Fault("invalid", "there is no X11 screen: DISPLAY is not set", "sink");
  if (sink !== "auto") return sink;
  if (connector || mode) return "kms";
  if (WAYLAND_DISPLAY) return "wayland";
  if (DISPLAY) return "x11";
  // A write is refused while it is checked. What was stored may only be ahead of the card's driver, at boot.
  if (existsSync("/dev/dri") || !closing.aborted) return "kms";
  const reason = "there is no screen: WAYLAND_DISPLAY and DISPLAY are not set, and /dev/dri is missing";
  throw new Fault("invalid", reason, "sink");
}

function turned({ width, height }: Size, { rotate }: Display): Size {
  return rotate % 180 === 0 ? { width, height } : { width: height, height: width };
}

async function show(output: Display, screen: Screen, branch: Branch, attempt: Attempt): Promise<void> {
  const { programme } = attempt;
  const { pipeline } = branch;
  const { convert, sink } = await screen.wake(pipeline);
  void switchTelevision("on", screen.plug && [screen.plug]);
  // A screen takes no more than one picture for each refresh, so it could never make up for a delay by itself.
  const limits = { "max-size-buffers": Math.ceil(DELAY * attempt.fps) + SPARE_FRAMES, "max-size-bytes": 0 };
  const waiting: Step = ["queue", { leaky: "downstream", "max-size-time": 0, ...limits }];
  const size = screen.size ? turned(screen.size, output) : naturalSize(programme.canvas, output.picture);
  const picture = fitPicture({ ...size, alpha: false, picture: output.picture });
  branch.from(
    "video",
    waiting,
    ...picture,
    ["videoflip", { "video-direction": TURNS[output.rotate] }],
    ...convert,
    sink,
  );
  await pipeline.changeState("ready");
  attempt.attach(branch);
  if (!(await branch.started)) return;

  const timeZero = programme.fan.element.get<number>("epoch") / 1e9 + DELAY;
  pipeline.startClockAt(timeZero + branch.tap.origin);
  await pipeline.play();
  void keepPlayingSound(attempt, timeZero);
  if (await branch.until(() => sink.get<{ rendered: number }>("stats").rendered > 0)) attempt.around.live();
  await pipeline.ended;
}

async function keepAsleep(screen: Screen, attempt: Attempt): Promise<void> {
  // Some televisions stop listening once their input has no signal.
  const cec = await switchTelevision("off", screen.plug && [screen.plug]);
  const ways = [(await screen.sleep()) && "DPMS", cec && "CEC"].filter(Boolean);
  const powerReason =
    ways.length > 0 ? `put to sleep by ${ways.join(" and ")}` : "it shows black, as there is neither DPMS nor CEC";
  Object.assign(attempt.shown, { powerReason });
  attempt.around.live();
  if (!attempt.closing.aborted) await Promise.race([once(attempt.closing, "abort"), screen.lost]);
}

export async function runDisplay(output: Display, attempt: Attempt): Promise<void> {
  const { power = "on" } = output;
  const name = chooseSink(output, attempt);
  const branch = attempt.branch();
  let screen: Screen | undefined;
  let loss = "it has gone away";
  try {
    const size = turned(naturalSize(attempt.programme.canvas, output.picture), output);
    screen = await SCREENS[name](output, { ...size, fps: attempt.fps });
    attempt.closing.throwIfAborted();
    Object.assign(attempt.shown, screen.status, { power });
    void screen.lost.then((reason) => {
      loss = reason;
      if (screen?.hangsWhenLost && !branch.disposed) branch.forsake();
      else branch.pipeline.abandon();
    });
    await (power === "on" ? show(output, screen, branch, attempt) : keepAsleep(screen, attempt));
    if (!attempt.closing.aborted) throw new Error(loss);
  } catch (error) {
    if (error instanceof Fault && error.kind === "invalid") throw error;
    // Many televisions seem unplugged for as long as they are in standby.
    if (error instanceof NoScreen && power === "on") await switchTelevision("on", error.plugs);
    throw new Fault("unavailable", `cannot show on the ${name} screen: ${messageOf(error)}`);
  } finally {
    const closed = attempt.discard(branch).then(() => screen?.close());
    await withDeadline(closed, CLOSE_WITHIN, () => {});
  }
}
