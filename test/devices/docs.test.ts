import { execFile } from "node:child_process";
import { once } from "node:events";
import { existsSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { dirname, join } from "node:path";
import { promisify } from "node:util";
import { afterAll, beforeAll, expect, test } from "vitest";
import { packageRoot } from "../../src/base/paths.ts";
import { parseDataText } from "../../src/scene/data-text.ts";
import { Layer } from "../../src/scene/layer.ts";
import { parse } from "../../src/scene/parse.ts";
import { ffmpeg, makeClip, words } from "../support/ffmpeg.ts";
import { scratchFolder } from "../support/folders.ts";
import { until } from "../support/until.ts";
import { startWebkeyer, type Webkeyer } from "../support/webkeyer.ts";

const PAGE = "<h1>A page</h1><script>const goal = async (team) => team</script>";
const pages = [
  "README.md",
  ...readdirSync(join(packageRoot, "docs"))
    .filter((name) => name.endsWith(".md"))
    .map((name) => `docs/${name}`),
];
const read = (page: string) => readFileSync(join(packageRoot, page), "utf8");
const blocksOf = (page: string) =>
  [...read(page).matchAll(/^```(sh|yaml)\n(.*?)^```$/gms)].map(([, language, text]) => ({ language, text }));

/** The reader's own files, and the sites that the docs call example.com. */
const home = scratchFolder();
const site = createServer((_, response) => response.setHeader("content-type", "text/html").end(PAGE));
let shared: Webkeyer;

beforeAll(async () => {
  await once(site.listen(0, "127.0.0.1"), "listening");
  symlinkSync(join(packageRoot, "examples"), join(home, "examples"));
  for (const name of ["page", "weather", "night-menu"]) writeFileSync(join(home, `${name}.html`), PAGE);
  for (const name of ["promo", "opener", "green-screen"]) await makeClip(join(home, `${name}.mp4`), { seconds: 0.5 });
  await ffmpeg(...words("-f lavfi -i color=red -frames:v 1"), join(home, "offer.png"));
  shared = await startWebkeyer({ args: ["--media", home, "--media", join(packageRoot, "examples")] });
});

afterAll(() => site.close());

const local = (text: string) => text.replaceAll("https://example.com", `http://127.0.0.1:${site.address().port}`);

async function runCommands(script: string, { url, printed }: Webkeyer) {
  const commands = local(script)
    .replace(/(http:\/\/)?(localhost|127\.0\.0\.1):8400/g, url)
    .replaceAll(" 5250", ` ${/AMCP.*:(\d+)/.exec(printed.stdout)?.[1]}`)
    // The doctor has a test of its own.
    .replace(/^webkeyer (serve|doctor) .*$/gm, "");
  const tools = `set -euo pipefail
    curl() { command curl --silent --show-error --fail-with-body "$@"; }
    nc() { command nc "$@" | grep '^20'; }
    webkeyer() { "${process.execPath}" "${packageRoot}/bin/webkeyer.js" "$@"; }`;
  await promisify(execFile)("bash", ["-c", `${tools}\n${commands}`], { cwd: home }).catch(({ stdout, stderr }) => {
    throw new Error(`${script}\n${stdout}\n${stderr}`);
  });
}

async function expectOnAir(service: Webkeyer) {
  const states = async () =>
    Object.values(await service.ok("GET", "/v1/channels")).flatMap(({ status, layers }) => [
      status,
      ...Object.values(layers).map((layer) => layer.status),
    ]);
  await until(async () => (await states()).every(({ state }) => state === "live"));
}

async function serveAsShown(line: string) {
  const args = words(
    line
      .replace("5250", "0")
      .replace(/\/opt\/\S+/g, home)
      .replace(/--scene (\S+)/, `--scene ${home}/$1`),
  );
  // A start waits this long for an output that nobody receives.
  const patience = 5;
  const media = ["--media", home, "--media", join(packageRoot, "examples")];
  const service = await startWebkeyer({ args: [...args, ...media], patience });
  await expectOnAir(service);
  return service;
}

test.each(pages.filter((page) => blocksOf(page).length > 0))("what %s shows works", async (page) => {
  await shared.ok("PUT", "/v1/scene", {
    channels: { [page === "README.md" ? "demo" : "main"]: { width: 320, height: 180 } },
  });
  for (const { language, text } of blocksOf(page)) {
    if (language === "sh") {
      const serve = /^webkeyer serve (.*)$/m.exec(text)?.[1];
      const service = serve ? await serveAsShown(serve) : shared;
      await runCommands(text, service);
      if (serve) expect(await service.stop()).toBe(0);
    } else if (text.startsWith("channels:")) {
      writeFileSync(join(home, "scene.yaml"), local(text));
      // A scene that the page goes on to serve is run by that command.
      if (!/^webkeyer serve --scene scene.yaml/m.test(read(page))) {
        await shared.ok("PUT", "/v1/scene", parseDataText(local(text)));
        await expectOnAir(shared);
      }
    } else {
      for (const line of text.trim().split("\n").map(parseDataText)) {
        expect(() => parse(Layer, line.source ? line : { source: { type: "web", html: "", ...line } })).not.toThrow();
      }
    }
  }
});

test.each([...pages, "CONTRIBUTING.md", "examples/README.md"])("the links in %s lead somewhere", (page) => {
  const anchorsOf = (file: string) =>
    [...read(file).matchAll(/^#+ (.*)$/gm)].map(([, title]) =>
      title
        .toLowerCase()
        .replace(/[^\w -]/g, "")
        .replaceAll(" ", "-"),
    );
  const broken = [...read(page).matchAll(/\]\((?!https?:)([^)#]*)(?:#([^)]*))?\)/g)].filter(([, target, anchor]) => {
    const file = target ? join(dirname(page), target) : page;
    return !existsSync(join(packageRoot, file)) || (anchor && !anchorsOf(file).includes(anchor));
  });
  expect(broken.map(([link]) => link)).toEqual([]);
});
