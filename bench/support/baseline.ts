import { spawn } from "node:child_process";
import { once } from "node:events";
import { createInterface } from "node:readline";
import { pathToFileURL } from "node:url";
import { sleep } from "../../src/base/time.ts";
import { type Load, measureLoad, type Timing } from "./measure.ts";

const FORMAT = "width=1920,height=1080,framerate=30/1";
const BGRA = `video/x-raw,format=BGRA,${FORMAT}`;
/** It prints a line for each frame, which is how they are counted. */
const SINK = "fakesink sync=true silent=false";
const ENCODE = `queue ! x264enc speed-preset=ultrafast tune=zerolatency bitrate=6000 ! ${SINK}`;
const TO_I420 = "videoconvert ! video/x-raw,format=I420";

const decode = (clip: string): string => `filesrc location="${clip}" ! qtdemux ! h264parse ! avdec_h264`;
const draw = (page: string): string => `wpevideosrc draw-background=0 location=${pathToFileURL(page)} ! ${BGRA}`;

function mixed(mixer: string, clip: string, pages: string[]): string {
  const branches = [decode(clip), ...pages.map(draw)].map((branch, pad) => `${branch} ! queue ! m.sink_${pad}`);
  return [`${mixer} ! ${TO_I420} ! ${ENCODE}`, ...branches].join(" ");
}

/** The `gst-launch-1.0` lines that Webkeyer is measured against. */
export const pipelines = {
  floor: (clip: string): string => `${decode(clip)} ! ${ENCODE}`,
  compositor: (clip: string, pages: string[]): string => mixed(`compositor name=m ! ${BGRA}`, clip, pages),
  glvideomixer: (clip: string, pages: string[]): string =>
    mixed(`glvideomixer name=m ! video/x-raw(memory:GLMemory),${FORMAT} ! gldownload`, clip, pages),
  wpesrcAlone: (page: string): string => `${draw(page)} ! ${SINK}`,
};

const ENVIRONMENT = {
  LIBGL_ALWAYS_SOFTWARE: "1",
  GST_GL_PLATFORM: "egl",
  GST_GL_WINDOW: "egl-device",
  EGL_PLATFORM: "surfaceless",
  // wpesrc 1.22 reads a flag that it has not set, and with this it reads it as false.
  GLIBC_TUNABLES: "glibc.malloc.tcache_count=0",
};
const START_SECONDS = 15;
const ATTEMPTS = 3;
/** Every pipeline here that does its work takes far more. */
const BLANK_CORES = 0.15;

/** Stock wpesrc sometimes hangs, aborts or repeats a blank frame as it starts, so a pipeline gets a few tries. */
export async function measurePipeline(line: string, timing: Timing, attempt = 1): Promise<Load & { fps: number }> {
  const child = spawn("gst-launch-1.0", ["-v", ...line.split(" ")], {
    detached: true,
    env: { ...process.env, ...ENVIRONMENT },
    stdio: ["ignore", "pipe", "ignore"],
  });
  const exited = once(child, "exit");
  const end = (): void => void process.kill(-(child.pid as number), "SIGKILL");
  process.once("exit", end);
  let frames = 0;
  createInterface({ input: child.stdout }).on("line", (text) => {
    if (text.includes("last-message = chain")) frames++;
  });
  try {
    for (let waited = 0; frames === 0 && waited < START_SECONDS; waited += 0.1) await sleep(0.1);
    if (frames > 0) {
      await sleep(timing.warmUp);
      const before = frames;
      const load = await measureLoad(child.pid as number, timing);
      if (load.cores > BLANK_CORES) return { ...load, fps: (frames - before) / load.seconds };
    }
  } finally {
    process.off("exit", end);
    if (child.exitCode === null && child.signalCode === null) end();
    await exited;
  }
  if (attempt === ATTEMPTS) throw new Error(`this pipeline did not run: ${line}`);
  return measurePipeline(line, timing, attempt + 1);
}
