import { Fault } from "../../base/fault.ts";
import { copyFrames } from "../../gst/camera-hooks.ts";
import { SYSTEM_MEMORY } from "../../gst/decoders.ts";
import type { FoundDevice } from "../../gst/devices.ts";
import type { Element } from "../../gst/element.ts";
import { Fan, Tap } from "../../gst/fan.ts";
import type { Feed } from "../../gst/feed.ts";
import { Pipeline } from "../../gst/pipeline.ts";
import type { Site } from "../media/decoder.ts";
import { chooseCameraMode, type Wish } from "./camera-mode.ts";

/** Whom a device plays for. */
export interface Viewer {
  wish: Wish;
  feed: Feed;
}

interface Capture {
  pipeline: Pipeline;
  fan: Fan;
  users: number;
}

/** A camera can be opened only once, yet two layers may show it, and so do the old and the new during a change of zoom. */
const captures = new Map<string, Capture>();

function startCapture(id: string, device: FoundDevice, wish: Wish): Capture {
  const caps = chooseCameraMode(device.formats, wish);
  if (!caps) throw new Fault("invalid", `${device.name} offers no raw, MJPEG or H.264 video`, "device");
  const source = device.createElement();
  const pipeline = new Pipeline();
  const capture = { pipeline, fan: new Fan(pipeline), users: 0 };
  pipeline.chain(pipeline.add(source), { caps }).last.link(capture.fan.element, { to: "video" });
  captures.set(id, capture);
  // A refusal also rejects `ended`, where every user hears of it.
  pipeline.play().catch(() => {});
  return capture;
}

/** Brings a camera's frames, as it codes them, into the site's pipeline. Its first user's wish sets its mode. */
export function tapCamera(
  id: string,
  device: FoundDevice,
  { wish, feed }: Viewer,
  { pipeline, signal, fail }: Site,
): Element {
  const capture = captures.get(id) ?? startCapture(id, device, wish);
  capture.users++;
  signal.addEventListener("abort", () => {
    if (--capture.users > 0) return;
    captures.delete(id);
    void capture.pipeline.dispose();
  });
  const { name } = device;
  capture.pipeline.ended.catch(({ message }) => fail(new Fault("unavailable", `${name}: ${message}`)));

  const tap = new Tap(pipeline, { limit: 4 });
  // The feed keeps its last picture. One of the camera's own would keep its node open once it is unplugged, and it would
  // come back under another number. The GL mixer takes the camera's own, to import them.
  if (feed.chipMemory(pipeline) === SYSTEM_MEMORY) copyFrames(tap);
  const decoder = tap.element.link(pipeline.make("decodebin"), { from: "video" });
  capture.fan.attach(tap);
  return decoder;
}
