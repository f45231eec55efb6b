import { statfsSync } from "node:fs";
import { join } from "node:path";
import type { Readable, Writable } from "node:stream";
import type { Connection } from "puppeteer-core";
import { Connection as BareConnection } from "puppeteer-core/internal/cdp/Connection.js";
import { PipeTransport } from "puppeteer-core/internal/node/PipeTransport.js";
import { chromiumPreload } from "../../base/plugin-build.ts";
import { startProgram } from "./program.ts";
import { describeChromiumSandbox } from "./sandbox.ts";

const NO_BACKGROUND_NETWORKING = [
  "--disable-background-networking",
  "--disable-component-update",
  "--disable-domain-reliability",
  "--disable-breakpad",
  "--disable-sync",
  "--no-pings",
];

const UNATTENDED = [
  "--no-first-run",
  "--noerrdialogs",
  "--deny-permission-prompts",
  "--password-store=basic",
  "--autoplay-policy=no-user-gesture-required",
  "--disable-background-timer-throttling",
  "--disable-renderer-backgrounding",
  "--disable-hang-monitor",
  "--disable-extensions",
  "--disable-component-extensions-with-background-pages",
  "--disable-default-apps",
  "--block-new-web-contents",
];

const PICTURE = [
  "--hide-scrollbars",
  // As on WPE, a page that declares no encoding is read as UTF-8.
  "--blink-settings=defaultTextEncodingName=UTF-8",
  "--force-color-profile=srgb",
  // Coloured fringes suit one monitor's subpixels, and not video.
  "--disable-lcd-text",
  // Frames are read by the CPU. WebGL still works, on SwiftShader.
  "--disable-gpu-compositing",
  "--use-angle=swiftshader",
  "--enable-unsafe-swiftshader",
  // Each tile costs a call to draw, and long rows scale faster than short ones.
  "--default-tile-width=2048",
  "--default-tile-height=256",
];

const FRAMES_ON_DEMAND = [
  "--enable-begin-frame-control",
  "--run-all-compositor-stages-before-draw",
  "--disable-checker-imaging",
  "--disable-new-content-rendering-timeout",
];

const UNWANTED_FEATURES = [
  "AutofillServerCommunication",
  "BackForwardCache",
  "MediaRouter",
  "NetworkTimeServiceQuerying",
  "OptimizationHints",
  "PaintHolding",
  "SpareRendererForSitePerProcess",
  "Translate",
];

/** A container's default of 64 MB is too little for Chromium's tiles. */
function sharedMemoryIsSmall(): boolean {
  try {
    const { bsize, blocks } = statfsSync("/dev/shm");
    return bsize * blocks < 512 * 2 ** 20;
  } catch {
    return true;
  }
}

function flagsFor({ flags, without }: Special): string[] {
  return [
    ...NO_BACKGROUND_NETWORKING,
    ...UNATTENDED,
    ...PICTURE,
    ...FRAMES_ON_DEMAND,
    `--disable-features=${[...UNWANTED_FEATURES, ...without].join()}`,
    // A browser with one page gains nothing from a process for each service, and each costs memory.
    "--enable-features=NetworkServiceInProcess2,RunVideoCaptureServiceInBrowserProcess",
    ...(sharedMemoryIsSmall() ? ["--disable-dev-shm-usage"] : []),
    ...flags,
  ];
}

/** How one browser differs from the usual. */
export interface Special {
  flags: string[];
  /** Features to turn off. Chromium heeds only one flag that lists them. */
  without: string[];
}

export interface Browser {
  path: string;
  pid: number;
  connection: Connection;
  /** Rejects when the browser ends. */
  ended: Promise<never>;
  close(): void;
}

/**
 * `puppeteer.launch` would put the browser in a process group of its own, where it outlives a killed page, and
 * puppeteer's `Page` keeps a record of every request. So this uses its protocol connection alone.
 */
export async function launchBrowser(
  path: string,
  special: Special,
  folder: string,
  env: NodeJS.ProcessEnv,
): Promise<Browser> {
  const sandbox = describeChromiumSandbox(path).enabled ? [] : ["--no-sandbox"];
  const LD_PRELOAD = [process.env.LD_PRELOAD, chromiumPreload()].filter(Boolean).join(":");
  const { process: child, ended } = startProgram(
    path,
    ["--remote-debugging-pipe", ...sandbox, ...flagsFor(special)],
    {
      TMPDIR: folder,
      CHROME_CONFIG_HOME: join(folder, "config"),
      DISPLAY: undefined,
      WAYLAND_DISPLAY: undefined,
      LD_PRELOAD,
      ...env,
    },
    ["pipe", "pipe"],
  );
  const transport = new PipeTransport(child.stdio[3] as Writable, child.stdio[4] as Readable);
  // The host has its own deadlines, so calls need none. The package declares the class twice, hence the cast.
  const connection = new BareConnection("", transport, 0, 0) as unknown as Connection;
  await Promise.race([ended, connection.send("Browser.setDownloadBehavior", { behavior: "deny" }).catch(() => ended)]);
  return {
    path,
    pid: child.pid as number,
    connection,
    ended,
    close: () => void connection.send("Browser.close").catch(() => {}),
  };
}
