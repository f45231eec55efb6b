// The channel process: one canvas, from its sources to its outputs.
import { Fault, messageOf } from "../base/fault.ts";
import { serveParent, tellParent } from "../base/serve-parent.ts";
import { tryFilters } from "../gl/trial.ts";
import { initGStreamer } from "../gst/init.ts";
import { Channel } from "./channel.ts";
import type { ChannelCalls, ChannelEvent } from "./protocol.ts";

const report = tellParent<ChannelEvent>;
let started: Channel | undefined;

function channel(): Channel {
  if (!started) throw new Fault("unavailable", "the channel has not started");
  return started;
}

function nextFrame(): Promise<void> {
  return channel().mixers.passed(channel().clock.next);
}

serveParent<ChannelCalls>({
  async start(settings) {
    initGStreamer();
    started = await Channel.start(settings, { report });
    // The service starts a new process, which is surer than repairing a mixer.
    started.mixers.pipeline.ended.catch((error) => {
      console.error(`the mixer failed: ${messageOf(error)}`);
      process.kill(process.pid, "SIGKILL");
    });
    await started.mixers.settle();
  },
  setBackground(color) {
    channel().setBackground(color);
    return nextFrame();
  },
  setVolume: ({ volume, transition }) => channel().mixers.passed(channel().stage.setVolume(volume, transition)),
  openInput: ({ id, source }) => channel().stage.open(id, source, (event) => report({ ...event, input: id })),
  closeInput: async (id) => channel().stage.close(id),
  checkFilters: tryFilters,
  async commit({ changes, at, sting }) {
    const { stage, clock } = channel();
    const frame = await stage.commit(changes, at, sting);
    await stage.shown(changes, frame);
    return clock.instantOf(frame);
  },
  openRelay: ({ readerFps }) => channel().relays.open(readerFps),
  closeRelay: (path) => channel().relays.close(path),
  nextFrame,
  checkOutput: (settings) => channel().outputs.check(settings),
  addOutput: ({ id, ...settings }) => channel().outputs.add(id, settings),
  removeOutput: (id) => channel().outputs.remove(id),
  splitOutput: (id) => channel().outputs.split(id),
  addViewer: (request) => channel().outputs.viewers.add(request),
  removeViewer: (session) => channel().outputs.viewers.remove(session),
  splice: (splice) => channel().outputs.splice(splice),
  snapshot: (request) => channel().snapshot(request),
  levels: () => channel().mixers.watchLevels(),
  report: () => channel().report(),
  stop: async () => started?.outputs.stop(),
});
