import { cpSync } from "node:fs";
import { join } from "node:path";
import { packageRoot } from "../../src/base/paths.ts";
import { expectColor } from "../support/picture.ts";
import { until } from "../support/until.ts";
import { startWebkeyer, type Webkeyer } from "../support/webkeyer.ts";

export const [RED, BLUE, BLACK] = [
  [255, 0, 0],
  [0, 0, 255],
  [0, 0, 0],
];
export const SMALL = { width: 320, height: 180, fps: 25 };
export const AWKWARD = `"q" 'q' \\ \\n \r\n\t</script> \u2028\u2029 😀 é \${x} \`b\` $& "); window.hacked = 1; ("`;

/** A service with the test pages in its media folder. */
export async function startWithPages(options = {}) {
  const webkeyer = await startWebkeyer({ spares: true, ...options });
  cpSync(join(packageRoot, "test/templates/pages"), webkeyer.media, { recursive: true });
  return webkeyer;
}

export function layerOf(webkeyer: Webkeyer, channel: string, id: string) {
  const path = `/v1/channels/${channel}/layers/${id}`;
  return {
    path,
    put: (source) => webkeyer.ok("PUT", path, { source }),
    get: () => webkeyer.ok("GET", path),
    send: async (action, body = {}) => (await webkeyer.ok("POST", `${path}/${action}`, body)).result,
    attempt: (action, body = {}) => webkeyer.request("POST", `${path}/${action}`, body),
    eval: async (script) => (await webkeyer.ok("POST", `${path}/eval`, { script })).result,
    /** Kills the page's process, and waits for the next one. */
    async crash() {
      const { pid } = (await this.get()).status;
      process.kill(pid, "SIGKILL");
      await until(async () => {
        const { status } = await this.get();
        return status.state === "live" && status.pid && status.pid !== pid;
      }, 40);
    },
  };
}

export function untilColor(webkeyer: Webkeyer, channel: string, color: number[], x = 160, y = 90) {
  return until(async () => {
    expectColor((await webkeyer.snapshot(channel)).rgb(x, y), color, 8);
    return true;
  });
}
