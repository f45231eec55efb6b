import { spawn } from "node:child_process";
import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { connect } from "node:net";
import { join } from "node:path";
import { sleep } from "../../src/base/time.ts";
import { freePort } from "./ports.ts";

async function accepts(port: number) {
  const socket = connect(port, "127.0.0.1");
  await once(socket, "connect");
  return socket.destroy();
}

/** Starts nginx as an RTMP server on loopback, with its files in `folder`. The caller stops it. */
export async function launchNginx(folder: string, { port = 0, application = "" } = {}) {
  port ||= await freePort();
  writeFileSync(
    join(folder, "nginx.conf"),
    `load_module /usr/lib/nginx/modules/ngx_rtmp_module.so;
    daemon off; master_process off; pid nginx.pid; error_log error.log info;
    events {}
    rtmp {
      access_log off;
      server { listen 127.0.0.1:${port}; application live { live on; record_path ${folder}; ${application} } }
    }`,
  );
  const child = spawn("/usr/sbin/nginx", ["-p", folder, "-c", "nginx.conf", "-e", "error.log"], { stdio: "ignore" });
  const exited = once(child, "exit");
  const stop = async () => {
    child.kill("SIGKILL");
    await exited;
  };
  while (!(await accepts(port).catch(() => false))) {
    if (child.exitCode !== null) throw new Error(`nginx did not start: see ${join(folder, "error.log")}`);
    await sleep(0.05);
  }
  return { port, url: `rtmp://127.0.0.1:${port}/live`, folder, pid: child.pid as number, stop };
}
