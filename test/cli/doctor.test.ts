import { execFileSync } from "node:child_process";
import { readdirSync, rmSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { scratchFolder } from "../support/folders.ts";
import { runWebkeyer } from "../support/webkeyer.ts";

test("doctor --gpu runs both engines and every GL path, and keeps the pictures", async () => {
  const { code, stdout } = await runWebkeyer(["doctor", "--gpu"]);
  const folder = /The test pictures are in (.*)/.exec(stdout)[1];
  const pictures = readdirSync(folder).filter((name) => name.endsWith(".png"));
  rmSync(folder, { recursive: true });
  expect(code, stdout).toBe(0);
  expect(stdout).toMatch(/ok +wpe frame +50% white over grey 64 is (159|160|161)/);
  expect(stdout).toMatch(/WPE sandbox +(on|off: .+)/);
  expect(stdout).toMatch(/mixer: auto +(cpu|gl), because .+/);
  expect(stdout).toMatch(/warn +NDI +the NDI runtime is not installed.*https:\/\/ndi\.video/);
  expect(pictures).toEqual(["chromium.png", "gl-import.png", "gl-mixer.png", "gl-shader.png", "wpe.png"]);
});

test("both engines draw for an ordinary user who is refused namespaces, as in a container", async () => {
  // The one namespace that is allowed goes on becoming that user.
  const script = 'echo 1 >/proc/sys/user/max_user_namespaces && exec unshare --map-user=1000 --map-group=1000 "$@"';
  const { code, stdout } = await runWebkeyer(["doctor"], {}, ["unshare", "--map-root-user", "sh", "-c", script, "sh"]);
  expect(code, stdout).toBe(0);
  expect(stdout).toMatch(/warn +WPE sandbox +off/);
  expect(stdout).toMatch(/warn +Chromium sandbox +off: namespaces are refused/);
  expect(stdout).toMatch(/ok +wpe frame .*\nok +chromium frame/);
});

test("a missing element is reported with the package that has it", async () => {
  const installed = execFileSync("pkg-config", ["--variable=pluginsdir", "gstreamer-1.0"], { encoding: "utf8" }).trim();
  const plugins = scratchFolder();
  for (const name of readdirSync(installed).filter((name) =>
    /coreelements|gstapp|audiomixer|level|videoconvert/.test(name),
  )) {
    symlinkSync(join(installed, name), join(plugins, name));
  }
  const env = {
    GST_PLUGIN_SYSTEM_PATH: plugins,
    GST_REGISTRY: join(scratchFolder(), "registry"),
    WEBKEYER_CHROMIUM: "none",
    TMPDIR: scratchFolder(),
  };
  const { code, stdout } = await runWebkeyer(["doctor"], env);
  expect(code).toBe(1);
  expect(stdout).toMatch(/FAIL +elements +x264enc missing: install the package gstreamer1.0-plugins-ugly/);
  expect(stdout).toMatch(/FAIL +elements +wpesrc.* missing: install the package gstreamer1.0-wpe/);
});
