import { Fault, messageOf } from "../../base/fault.ts";
import { findChromium } from "../chromium/find-browser.ts";
import type { Engine } from "../engine.ts";
import type { Page } from "../page.ts";
import type { EngineName, EnginePlan, PageSettings } from "../protocol.ts";
import type { WpeEngine } from "../wpe/engine.ts";
import { findGap } from "../wpe/gaps.ts";
import judgeLayers from "../wpe/in-page/layers.ts?script";
import { planEngine, planForMotion } from "./plan.ts";
import type { LoadedDocument } from "./survey.ts";

export interface Opener {
  create(engine: Engine): Page;
  /** Takes the page as far as it goes before its first picture. */
  open(page: Page): Promise<void>;
}

export interface Choice extends EnginePlan {
  page: Page;
}

let wpe: Promise<WpeEngine> | undefined;

function startWpe(stepped = false): Promise<WpeEngine> {
  wpe ??= import("../wpe/engine.ts").then(({ WpeEngine }) => WpeEngine.start(stepped));
  return wpe;
}

/** Gets a spare process ready for a page of this engine. If that is missing, the load says so. */
export async function warmUp(engine: EngineName): Promise<void> {
  const starting = engine === "wpe" ? startWpe() : import("../chromium/engine.ts").then(({ warmShell }) => warmShell());
  await starting.catch(() => {});
}

async function openOnChromium(reason: string, opener: Opener): Promise<Choice> {
  void wpe?.then((engine) => engine.close()).catch(() => {});
  // Pages on WPE do not pay for loading puppeteer.
  const { createChromiumEngine } = await import("../chromium/engine.ts");
  const page = opener.create(createChromiumEngine());
  await opener.open(page);
  return { page, engine: "chromium", reason };
}

function documentOf(page: Page): Promise<LoadedDocument> {
  const script = `({ url: location.href, html: document.documentElement?.outerHTML ?? "" })`;
  return page.withDocument(() => page.run(script)) as Promise<LoadedDocument>;
}

function costlyAnimationIn(page: Page): Promise<string | undefined> {
  const script = `(() => { let found; ${judgeLayers}; return found })()`;
  return page.withDocument(() => page.run(script)).catch(() => "has animations that could not be judged") as Promise<
    string | undefined
  >;
}

/** Opens the page on the engine of its plan. Under `auto`, one that WPE turns out not to manage goes on to Chromium. */
export async function openOnAnEngine({ source, stepped, plan }: PageSettings, opener: Opener): Promise<Choice> {
  const wanted = source.engine;
  const { engine: planned, reason, provisional, animated } = plan ?? (await planEngine(source, stepped));
  if (planned === "chromium") return openOnChromium(reason, opener);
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
  if (failure && !gap) throw failure;
  let settled: EnginePlan = { engine: gap ? "chromium" : "wpe", reason: gap ?? reason, animated: animated && !gap };
  if (provisional && !gap) settled = await planEngine(source, stepped, await documentOf(page));
  const costly = settled.animated && (await costlyAnimationIn(page));
  if (costly) settled = planForMotion(costly);
  if (settled.engine === "wpe") return { page, ...settled };
  page.fail(new Fault("unavailable", settled.reason));
  return openOnChromium(settled.reason, opener);
}
