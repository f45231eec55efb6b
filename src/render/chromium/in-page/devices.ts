import type { PageSource } from "../../../scene/source.ts";

/** Chromium lists the kinds of device to any page, and the headless shell grants both kinds of capture or neither. */
export function guardDevices(permissions: PageSource["permissions"] = []): void {
  // Insecure pages have no devices at all.
  if (!navigator.mediaDevices) return;
  const [camera, microphone] = [permissions.includes("camera"), permissions.includes("microphone")];
  const { prototype } = MediaDevices;
  const capture = prototype.getUserMedia.bind(navigator.mediaDevices);
  const refuse = (): Promise<never> => Promise.reject(new DOMException("Permission denied", "NotAllowedError"));

  prototype.getUserMedia = ({ video, audio } = {}): Promise<MediaStream> =>
    (video && !camera) || (audio && !microphone) ? refuse() : capture({ video, audio });
  prototype.getDisplayMedia = refuse;
  for (const legacy of ["getUserMedia", "webkitGetUserMedia"]) Reflect.deleteProperty(Navigator.prototype, legacy);
  if (permissions.length === 0) prototype.enumerateDevices = async (): Promise<MediaDeviceInfo[]> => [];
}
