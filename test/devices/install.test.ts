import { execFile, spawn } from "node:child_process";
import { once } from "node:events";
import {
  chmodSync,
  cpSync,
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  symlinkSync,
  writeFileSync,
} from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { beforeAll, describe, expect, test } from "vitest";
import { packageRoot } from "../../src/base/paths.ts";
import { scratchFolder } from "../support/folders.ts";
import { expectColor, pictureOf } from "../support/picture.ts";
import { until } from "../support/until.ts";

const NOBODY = 65_534;
const SLOW = 240_000;
const PAGE = '<body style="background: #c04020">';

const work = scratchFolder();
const repository = join(work, "repository");
const home = join(work, "home");

// `npm test` leaves its own settings in the environment, the checkout's path among them.
const inherited = Object.entries(process.env).filter(([name]) => !/^npm_(config_(local_)?prefix|[^c])/.test(name));
const npmEnv = { ...Object.fromEntries(inherited), npm_config_prefer_offline: "true", npm_config_audit: "false" };
const run = (cwd: string, [program, ...args]: string[], options = {}) =>
  promisify(execFile)(program, args, { cwd, env: npmEnv, ...options });

/** An ordinary user, who has an empty home and may not write to the package. */
const asUser = {
  env: { PATH: process.env.PATH, HOME: home },
  ...(process.getuid() === 0 && { uid: NOBODY, gid: NOBODY }),
};

/** A copy of the sources, since packing rebuilds dist/, which other tests are running. */
async function makeRepository() {
  const outside = ["node_modules", "dist", "data", ".git", "test"].map((name) => join(packageRoot, name));
  cpSync(packageRoot, repository, { recursive: true, filter: (path) => !outside.includes(path) });
  await run(repository, ["git", "init"]);
  await run(repository, ["git", "add", "."]);
  await run(repository, ["git", "-c", "user.name=test", "-c", "user.email=test@localhost", "commit", "-m", "Test"]);
}

async function install(name: string, ...args: string[]) {
  const project = join(work, name);
  mkdirSync(project);
  writeFileSync(join(project, "package.json"), '{ "type": "module" }');
  await run(project, ["npm", "install", ...args]);
}

async function installTarball() {
  symlinkSync(join(packageRoot, "node_modules"), join(repository, "node_modules"));
  const { stdout } = await run(repository, ["npm", "pack", "--json"]);
  await install("tarball", "--ignore-scripts", join(repository, JSON.parse(stdout)[0].filename));
}

function installFromGit() {
  return run(work, ["npm", "install", "--global", "--prefix", join(work, "git"), `git+file://${repository}`]);
}

beforeAll(async () => {
  mkdirSync(home);
  chmodSync(work, 0o755);
  chmodSync(home, 0o777);
  writeFileSync(join(home, "page.html"), PAGE);
  await makeRepository();
  await Promise.all([installTarball(), installFromGit()]);
}, SLOW);

describe.each(["tarball", "git"])("installed from %s, as an ordinary user", { timeout: SLOW }, (name) => {
  const program = join(work, name, name === "git" ? "bin" : "node_modules/.bin", "webkeyer");

  test("render works, with the plugin built into the user's cache", async () => {
    await run(home, [program, "render", "page.html", "--size", "320x180", "-o", `${name}.png`], asUser);
    expectColor((await pictureOf(join(home, `${name}.png`))).rgb(160, 90), [0xc0, 0x40, 0x20]);
    expect(readdirSync(join(home, ".cache/webkeyer"))).toContainEqual(expect.stringMatching(/^plugin-/));
  });

  test("serve works, with its console and its examples", async ({ onTestFinished }) => {
    const child = spawn(program, ["serve", "--port", "0", "--data", name], { cwd: home, ...asUser });
    const exited = once(child, "exit");
    onTestFinished(() => void child.kill());
    let printed = "";
    for (const stream of [child.stdout, child.stderr]) {
      stream.on("data", (text) => {
        printed += text;
      });
    }
    const url = await until(() => /Webkeyer is at (\S+)/.exec(printed)?.[1], 60);
    const channel = { width: 320, height: 180, layers: { page: { source: { type: "web", html: PAGE } } } };
    await fetch(`${url}/v1/channels/main`, { method: "PUT", body: JSON.stringify(channel) });
    await until(async () => {
      const snapshot = await (await fetch(`${url}/v1/channels/main/snapshot.png`)).arrayBuffer();
      expectColor((await pictureOf(new Uint8Array(snapshot))).rgb(160, 90), [0xc0, 0x40, 0x20]);
      return true;
    });
    expect((await fetch(url)).headers.get("content-type")).toContain("text/html");
    expect((await (await fetch(`${url}/v1/templates`)).json()).length).toBeGreaterThan(0);
    child.kill();
    expect((await exited)[0], printed).toBe(0);
  });
});

test("the exports and their types resolve, and the types catch mistakes", { timeout: SLOW }, async () => {
  const project = join(work, "tarball");
  writeFileSync(
    join(project, "use.ts"),
    `import { type LayerInput, startService } from "webkeyer";
    import { createClient } from "webkeyer/client";
    export async function use(layer: LayerInput = { source: "page.html" }): Promise<number | undefined> {
      const { client } = await startService({ port: 0 });
      await client.channel("main").layer("a").put(layer);
      await client.channel("main").patch({ layers: { a: { box: null, source: { css: "" } }, b: null } });
      // @ts-expect-error
      await client.channel("main").layer("a").put({ source: { type: "color" } });
      for await (const event of createClient().events({ type: "file.closed" })) return event.data.bytes;
    }
    console.log(import.meta.resolve("webkeyer/scene.schema.json"));`,
  );
  const types = ["--types", "node", "--typeRoots", join(packageRoot, "node_modules/@types")];
  await run(project, [
    join(packageRoot, "node_modules/.bin/tsc"),
    "--strict",
    "--module",
    "nodenext",
    ...types,
    "use.ts",
  ]);
  const { stdout } = await run(project, [process.execPath, "use.js"]);
  expect(JSON.parse(readFileSync(new URL(stdout.trim()), "utf8")).properties).toHaveProperty("channels");
  expect(existsSync(join(project, "node_modules/webkeyer/src"))).toBe(false);
});
