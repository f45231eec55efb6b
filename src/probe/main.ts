// The probe process: what this machine has, and what it can do.
import { serveParent, tellParent } from "../base/serve-parent.ts";
import { describeGl } from "../gl/describe.ts";
import { initGStreamer } from "../gst/init.ts";
import { describeEngines } from "../render/describe-engines.ts";
import { listDevices, watchDevices } from "../sources/devices/directory.ts";
import { decodeHeic } from "../sources/images/heic.ts";
import { listNdiSenders, watchNdiSenders } from "../sources/ndi/senders.ts";
import { describeMedia } from "./media.ts";
import { describeFile, drawThumbnail } from "./media-file.ts";
import type { ProbeCalls, ProbeEvent } from "./protocol.ts";

/** Starting GStreamer inside the call lets the caller hear why it failed. */
function withGStreamer<Arguments extends unknown[], T>(
  call: (...args: Arguments) => T | Promise<T>,
): (...args: Arguments) => Promise<T> {
  return async (...args) => {
    initGStreamer();
    return call(...args);
  };
}

serveParent<ProbeCalls>({
  listDevices: withGStreamer(async (filter) => [...(await listDevices(filter)), ...(await listNdiSenders(filter))]),
  watchDevices: withGStreamer(async () => {
    await Promise.all([watchDevices(tellParent<ProbeEvent>), watchNdiSenders(tellParent<ProbeEvent>)]);
  }),
  decodeHeic,
  describeFile,
  drawThumbnail,
  describeGl: withGStreamer(describeGl),
  describeSystem: withGStreamer(async () => ({ ...(await describeMedia()), engines: describeEngines() })),
});
