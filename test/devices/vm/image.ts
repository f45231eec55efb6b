import { execFile } from "node:child_process";
import { copyFileSync, cpSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { promisify } from "node:util";
import { packageRoot } from "../../../src/base/paths.ts";
import { ensurePlugin } from "../../../src/base/plugin-build.ts";
import { words } from "../../support/ffmpeg.ts";
import { debianRoot, insideRoot } from "../debian-root.ts";

const run = promisify(execFile);
/** The cards come in this order, so that their connectors have the same numbers each time. */
const BOOT_MODULES = ["9pnet_virtio", "9p", "virtio_blk", "crc32c_generic", "ext4", "overlay", "virtio-gpu", "bochs"];

async function makeInitramfs(root: string, kernel: string, folder: string) {
  const modules = join(root, "usr/lib/modules", kernel);
  const lines = readFileSync(join(modules, "modules.dep"), "utf8").split("\n");
  // A line names a module, and then what it needs in the reverse order of loading.
  const needed = BOOT_MODULES.flatMap((name) =>
    words(lines.find((line) => line.split(":")[0].endsWith(`/${name}.ko.xz`)).replace(":", "")).reverse(),
  );
  const content = join(folder, "initramfs");
  mkdirSync(join(content, "modules"), { recursive: true });
  for (const [index, module] of [...new Set(needed)].entries()) {
    copyFileSync(join(modules, module), join(content, "modules", `${10 + index}-${basename(module)}`));
  }
  copyFileSync(join(root, "usr/bin/busybox"), join(content, "busybox"));
  copyFileSync(join(import.meta.dirname, "init"), join(content, "init"));
  await run("sh", ["-ec", "./busybox unxz modules/*; find . | ./busybox cpio -o -H newc >../initrd"], { cwd: content });
}

/** Makes, in `folder`, all that the machine boots from. Its unit will run `scene`. */
export async function makeImage(folder: string, scene: object) {
  const root = await debianRoot();
  const [kernel] = readdirSync(join(root, "usr/lib/modules"));
  const shared = join(folder, "shared");
  cpSync(dirname(ensurePlugin()), join(shared, "plugin"), { recursive: true });
  writeFileSync(join(shared, "scene.json"), JSON.stringify(scene));
  const scan = words("--setenv GST_REGISTRY /mnt/registry.bin gst-inspect-1.0 fakesink");
  await Promise.all([
    makeInitramfs(root, kernel, folder),
    run("/usr/sbin/mke2fs", ["-qt", "ext4", join(folder, "disk"), "512M"]),
    run("bwrap", [...insideRoot(root, shared), ...scan]),
  ]);
  await run("chmod", ["-R", "a+rX", shared]);
  return { kernel: join(root, `boot/vmlinuz-${kernel}`), shares: { root, project: packageRoot, rig: shared } };
}
