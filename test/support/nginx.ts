import { afterAll } from "vitest";
import { scratchFolder } from "./folders.ts";
import { launchNginx } from "./nginx-server.ts";

export { freePort } from "./ports.ts";

const stops: (() => Promise<void>)[] = [];

afterAll(() => Promise.all(stops.map((stop) => stop())));

/**
 * Starts nginx as an RTMP server on loopback. Publish to and play from `${url}/NAME`. To bring it back after `stop`,
 * start another on the same `port`. `application` adds directives, such as `record all;`, which writes to `folder`.
 */
export async function startNginx(options = {}) {
  const nginx = await launchNginx(scratchFolder(), options);
  stops.push(nginx.stop);
  return nginx;
}
