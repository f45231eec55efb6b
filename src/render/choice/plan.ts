import type { PageSource } from "../../scene/source.ts";
import { findChromium } from "../chromium/find-browser.ts";
import type { EnginePlan } from "../protocol.ts";
import { gpuWorks } from "../wpe/gpu.ts";
import { type LoadedDocument, survey } from "./survey.ts";

/** The site server's addresses, under which local files are served, begin with a secret. */
const LOCAL = /^http:\/\/127\.0\.0\.1:\d+\/[\da-f]{32}\//;

function isRemote({ type, url = "" }: PageSource): boolean {
  return type === "web" && /^https?:/i.test(url) && !LOCAL.test(url);
}

/**
 * Which engine a page starts on. It cannot change once the page has state, so `auto` goes by what the page could do:
 * without a GPU, WPE is the lighter for one that stands still, or only slides and fades, and Chromium the smoother for the rest.
 */
export async function planEngine(source: PageSource, stepped = false, loaded?: LoadedDocument): Promise<EnginePlan> {
  if (source.engine !== "auto") return { engine: source.engine, reason: "the source asks for it" };
  // A render needs frames and sound that are exact, which WPE cannot give for every page that moves.
  if (!stepped && (await gpuWorks())) return { engine: "wpe", reason: "a GPU draws for it" };
  // A server may answer each request differently, or count them, so only a browser asks it for the page itself.
  if (!loaded && isRemote(source))
    return { engine: "wpe", reason: "the page has not been seen yet", provisional: true };
  const surveyed = await survey(source, stepped, loaded);
  const motion = surveyed.motion ?? (surveyed.video && "has a video");
  if (motion) return planForMotion(motion);
  return {
    engine: "wpe",
    reason: "it keeps pace with this page, and is the lighter",
    animated: surveyed.keyframes || undefined,
  };
}

/** `motion` ends a sentence about the page. */
export function planForMotion(motion: string): EnginePlan {
  return findChromium().shell
    ? { engine: "chromium", reason: `the page ${motion}, and without a GPU Chromium is the smoother` }
    : { engine: "wpe", reason: `Chromium is not available, although the page ${motion}` };
}
