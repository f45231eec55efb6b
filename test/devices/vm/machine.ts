import { once } from "node:events";
import { readFileSync } from "node:fs";
import { connect } from "node:net";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { words } from "../../support/ffmpeg.ts";
import { pictureOf } from "../../support/picture.ts";
import { spawnApart } from "../../support/spawn-apart.ts";
import { until } from "../../support/until.ts";
import type { makeImage } from "./image.ts";

/** One card with two connectors, of which the first has a screen, and a second card with one. */
const HARDWARE = `-nodefaults -nic none -display none -no-reboot -accel tcg -cpu Nehalem -smp 1 -m 2G
  -device virtio-gpu-pci,id=virtio,addr=2,max_outputs=2,xres=640,yres=360 -device bochs-display,id=bochs,addr=3,xres=640,yres=480
  -drive file=disk,format=raw,if=virtio,cache=unsafe -initrd initrd -serial file:console.log
  -qmp unix:monitor,server=on,wait=off -chardev socket,id=agent,path=agent,server=on,wait=off
  -device virtio-serial-pci -device virtserialport,chardev=agent,name=agent`;
/** With `norandmaps` each program finds its libraries where qemu has translated them before. */
const KERNEL_OPTIONS =
  "norandmaps init_on_alloc=0 cryptomgr.notests console=ttyS0 quiet panic=-1 mitigations=off no_timer_check tsc=reliable selinux=0 apparmor=0";

/** Lines of JSON over a socket, where an answer has its question's `id`. */
async function converse(path: string) {
  const socket = await until(async () => {
    const attempt = connect(path);
    await once(attempt, "connect");
    return attempt;
  });
  const waiting = new Map();
  const answerTo = (id: string) => new Promise((resolve, reject) => waiting.set(id, { resolve, reject }));
  createInterface({ input: socket.on("error", () => {}) }).on("line", (line) => {
    const { id, error, result } = JSON.parse(line);
    if (error) waiting.get(id)?.reject(new Error(error.desc ?? error));
    else waiting.get(id)?.resolve(result);
  });
  const ask = (question: object) => {
    const id = crypto.randomUUID();
    socket.write(`${JSON.stringify({ id, ...question })}\n`);
    return answerTo(id);
  };
  return { ask, answerTo };
}

/** Switches on a Debian 13 machine with no network device. Its clock starts at `date`. */
export async function boot(
  folder: string,
  { kernel, shares }: Awaited<ReturnType<typeof makeImage>>,
  { date = "utc" } = {},
) {
  const mounts = Object.entries(shares).flatMap(([tag, path]) => [
    "-virtfs",
    `local,path=${path},mount_tag=${tag},security_model=none,readonly=on,multidevs=remap`,
  ]);
  const args = [...words(HARDWARE), ...mounts, "-rtc", `base=${date}`, "-kernel", kernel, "-append", KERNEL_OPTIONS];
  const qemu = spawnApart("qemu-system-x86_64", args, { cwd: folder, stdio: ["ignore", "ignore", "inherit"] });
  const exited = once(qemu, "exit");
  const [monitor, agent] = [await converse(join(folder, "monitor")), await converse(join(folder, "agent"))];
  const failed = exited.then(() => Promise.reject(new Error(readFileSync(join(folder, "console.log"), "utf8"))));
  await Promise.race([Promise.all([agent.answerTo("ready"), monitor.ask({ execute: "qmp_capabilities" })]), failed]);

  const fetch = async (method: string, path: string, body?: object) => {
    const { status, base64 } = await agent.ask({ call: "http", method, path, body });
    return { status, bytes: Buffer.from(base64, "base64") };
  };
  return {
    /** Runs a command as root, and gives what it prints. */
    shell: (command: string): Promise<string> => agent.ask({ call: "shell", command }),
    /** A request to the service, which must succeed. A write that is not on air yet does. */
    async ok(method: string, path: string, body?: object) {
      const { status, bytes } = await fetch(method, path, body);
      if (status >= 300) throw new Error(`${method} ${path}: ${status} ${bytes}`);
      return bytes.length > 0 ? JSON.parse(String(bytes)) : undefined;
    },
    picture: async (path: string) => pictureOf((await fetch("GET", path)).bytes),
    /** What a screen shows, as seen from outside the machine. */
    async screen(device = "virtio", head = 0) {
      await monitor.ask({ execute: "screendump", arguments: { filename: "screen.png", format: "png", device, head } });
      return pictureOf(readFileSync(join(folder, "screen.png")));
    },
    async cutPower() {
      qemu.kill("SIGKILL");
      await exited;
    },
  };
}

export type Machine = Awaited<ReturnType<typeof boot>>;
