import { randomBytes, randomInt } from "node:crypto";
import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { rm } from "node:fs/promises";
import { connect, type Socket } from "node:net";
import { join } from "node:path";
import type { Readable } from "node:stream";
import x11, { type Callback, type Damage, type Display, type Randr, type Resources } from "x11";
import { MappedFile } from "../../gst/mapped-file.ts";
import { type FrameRate, framesPerSecond } from "../../scene/frame-rate.ts";
import type { Size } from "../../scene/values.ts";
import { makeScratchFolder } from "../scratch-folder.ts";
import { startProgram } from "./program.ts";

const AUTH_NAME = "MIT-MAGIC-COOKIE-1";

/** An X server of one page's own, whose picture lies in this process's memory too. */
export interface VirtualScreen {
  size: Size;
  /** What a program needs to draw on it. */
  env: NodeJS.ProcessEnv;
  /** Ends with the picture, as rows of BGRx. */
  memory: MappedFile;
  /** Calls `listener` at the first drawing after each `whileStill`. */
  onDamage(listener: () => void): void;
  /** Keeps everyone from drawing while `read` runs, so that it cannot see half a frame. */
  whileStill<T>(read: () => Promise<T>): Promise<T>;
  close(): void;
}

function ask<T>(request: (done: Callback<T>) => void): Promise<T> {
  return new Promise((resolve, reject) => request((error, result) => (error ? reject(error) : resolve(result))));
}

/** An Xauthority entry for any address and display: its family, then four strings with their lengths. */
function authority(cookie: string): Buffer {
  const strings = ["", "", AUTH_NAME, cookie].map((text) => `\0${String.fromCharCode(text.length)}${text}`);
  return Buffer.from(`\xff\xff${strings.join("")}`, "latin1");
}

/** Chromium draws at the screen's refresh rate, and takes Xvfb's for 60 Hz: twice the work that most channels need. */
async function setRefreshRate({ client, screen: [{ root }] }: Display, size: Size, rate: FrameRate): Promise<void> {
  const randr = await ask<Randr>((done) => client.require("randr", done));
  const { crtcs, outputs, config_timestamp } = await ask<Resources>((done) => randr.GetScreenResources(root, done));
  const timing = { h_total: 1001, v_total: 1000, dot_clock: Math.round(1_001_000 * framesPerSecond(rate)) };
  const mode = await ask<number>((done) => randr.CreateMode(root, { name: "page", ...size, ...timing }, done));
  randr.AddOutputMode(outputs[0], mode);
  await ask((done) =>
    randr.SetCrtcConfig(crtcs[0], 0, config_timestamp, 0, 0, mode, randr.Rotation.Rotate_0, outputs, done),
  );
}

export async function startVirtualScreen(
  xvfb: string,
  folder: string,
  size: Size,
  rate: FrameRate,
): Promise<VirtualScreen> {
  const cookie = randomBytes(16).toString("latin1");
  const authorityFile = join(folder, "Xauthority");
  writeFileSync(authorityFile, authority(cookie), "latin1");
  // On a disk, the kernel would write the picture out again and again.
  const memoryFolder = makeScratchFolder("/dev/shm");
  // Left to choose, Xvfb takes a low number, which in a container may be that of the host's real display.
  const number = randomInt(1000, 59_000);
  const socket = `/tmp/.X11-unix/X${number}`;
  const args = [
    ...[
      `:${number}`,
      "-screen",
      "0",
      `${size.width}x${size.height}x24`,
      "-fbdir",
      memoryFolder,
      "-auth",
      authorityFile,
    ],
    ...["-displayfd", "3", "-nolisten", "tcp", "-nocursor", "-noreset", "-s", "0", "-extension", "GLX"],
  ];
  const server = startProgram(xvfb, args, {}, ["pipe"]);
  let memory: MappedFile;
  let stream: Socket;
  try {
    await Promise.race([server.ended, once(server.process.stdio[3] as Readable, "data")]);
    memory = new MappedFile(join(memoryFolder, "Xvfb_screen0"));
    stream = connect(socket);
    await once(stream, "connect");
  } catch (error) {
    server.process.kill();
    throw error;
  } finally {
    // A killed Xvfb would leave these behind. The browser uses its abstract socket, which Node 20 cannot.
    for (const path of [memoryFolder, socket]) await rm(path, { recursive: true }).catch(() => {});
  }

  const auth = { name: AUTH_NAME, data: cookie };
  const display = await ask<Display>((done) => x11.createClient({ display: `:${number}`, stream, auth }, done));
  const { client } = display;
  // The browser ends with its screen, and that is reported.
  client.on("error", () => {});
  await setRefreshRate(display, size, rate);
  const damage = await ask<Damage>((done) => client.require("damage", done));
  const damaged = client.AllocID();
  damage.Create(damaged, display.screen[0].root, damage.ReportLevel.NonEmpty);

  return {
    size,
    memory,
    env: { DISPLAY: `:${number}`, XAUTHORITY: authorityFile },
    close: () => void server.process.kill(),
    onDamage: (listener) => void client.on("event", ({ name }) => name === "DamageNotify" && listener()),
    async whileStill<T>(read: () => Promise<T>): Promise<T> {
      client.GrabServer();
      damage.Subtract(damaged, 0, 0);
      try {
        // Any answer shows that the server has got as far as the grab.
        await ask((done) => client.GetInputFocus(done));
        return await read();
      } finally {
        client.UngrabServer();
      }
    },
  };
}
