import { Fault, messageOf } from "../base/fault.ts";
import { findChromium } from "./chromium/find-browser.ts";
import type { Engine } from "./engine.ts";
import type { Page } from "./page.ts";
import type { EngineName, PageSettings } from "./protocol.ts";
import { WpeEngine } from "./wpe/engine.ts";
import { findGap } from "./wpe/gaps.ts";

export interface Opener {
  create(engine: Engine): Page;
  /** Takes the page as far as it goes before its first picture. */
  open(page: Page): Promise<void>;
}

export interface Choice {
  page: Page;
  engine: EngineName;
  reason: string;
}

let wpe: Promise<WpeEngine> | undefined;

function startWpe(stepped = false): Promise<WpeEngine> {
  wpe ??= WpeEngine.start(stepped);
  return wpe;
}

/** Most pages run on WPE, so a spare starts that. If it is missing, the load says so. */
export async function warmUp(): Promise<void> {
  await startWpe().catch(() => {});
}

async function openOnChromium(reason: string, opener: Opener): Promise<Choice> {
  void wpe?.then((engine) => engine.close()).catch(() => {});
  // Pages on WPE do not pay for loading puppeteer.
  const { createChromiumEngine } = await import("./chromium/engine.ts");
  const page = opener.create(createChromiumEngine());
  await opener.open(page);
  return { page, engine: "chromium", reason };
}

export async function openOnAnEngine({ source, stepped }: PageSettings, opener: Opener): Promise<Choice> {
  const wanted = source.engine;
  const asked = "the source asks for it";
  if (wanted === "chromium") return openOnChromium(asked, opener);
  const engine = await startWpe(stepped).catch(Fault.from);
  if (engine instanceof Fault) {
    if (wanted === "wpe" || engine.kind !== "invalid") throw engine;
    return openOnChromium(`WPE is not available: ${engine.message}`, opener);
  }

  const page = opener.create(engine);
  const failure = await opener.open(page).catch(Fault.from);
  const errors = failure ? [{ text: messageOf(failure) }] : [];
  const gap = wanted === "auto" ? await findGap(page, source, [...errors, ...page.loadErrors]) : undefined;
  // One script that fails need not keep the rest of the page off air.
  if (gap && !failure && !findChromium().shell) {
    return { page, engine: "wpe", reason: `Chromium is not available, although ${gap}` };
  }
  if (gap) {
    page.fail(new Fault("unavailable", gap));
    return openOnChromium(gap, opener);
  }
  if (failure) throw failure;
  return { page, engine: "wpe", reason: wanted === "wpe" ? asked : "it is the default, and can run this page" };
}
