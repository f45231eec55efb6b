import { Fault, messageOf } from "../../base/fault.ts";
import type { PageSettings } from "../protocol.ts";
import { visibleRegion } from "../region.ts";
import type { Launch } from "./browser.ts";
import type { Display } from "./display.ts";
import { type ChromiumPrograms, describeMissingChromium } from "./find-browser.ts";
import { Headless } from "./headless.ts";
import { LiveDisplay } from "./live-display.ts";
import type { PictureFeed } from "./picture-feed.ts";
import { ScreenDisplay } from "./screen-display.ts";
import { STEPPED_FLAGS, SteppedDisplay } from "./stepped-display.ts";
import { startVirtualScreen, type VirtualScreen } from "./virtual-screen.ts";

/** For a smaller page, the full browser's memory and slower start are not worth the CPU that it saves. */
const SCREEN_FROM_PIXELS = 640 * 360;

function suitsScreen({ source, viewport, stepped }: PageSettings): boolean {
  const { width, height } = visibleRegion(source.region, viewport);
  return !source.transparent && !stepped && width * height >= SCREEN_FROM_PIXELS;
}

async function tryScreen(
  { full, xvfb }: ChromiumPrograms,
  { viewport, rate }: PageSettings,
  launch: Launch,
  feed: PictureFeed,
): Promise<Display | undefined> {
  if (!full || !xvfb) return undefined;
  // A screen cannot grow, so it leaves room for the layer to.
  const size = { width: Math.max(viewport.width, 1920), height: Math.max(viewport.height, 1080) };
  let screen: VirtualScreen | undefined;
  try {
    screen = await startVirtualScreen(xvfb, launch.folder, size, rate);
    return await ScreenDisplay.launch(full, screen, launch, feed);
  } catch (error) {
    console.warn(`drawing without a virtual screen, which costs more: ${messageOf(error)}`);
    screen?.close();
    return undefined;
  }
}

/** Starts the browser that draws this page at the least cost. */
export async function openDisplay(
  programs: ChromiumPrograms,
  settings: PageSettings,
  launch: Launch,
  feed: PictureFeed,
): Promise<Display> {
  const onScreen = suitsScreen(settings) ? await tryScreen(programs, settings, launch, feed) : undefined;
  if (onScreen) return onScreen;
  if (!programs.shell) throw new Fault("invalid", describeMissingChromium(), "engine");
  const headless = await Headless.launch(programs.shell, settings.stepped ? STEPPED_FLAGS : [], launch, feed);
  return settings.stepped ? SteppedDisplay.start(headless, settings.rate) : new LiveDisplay(headless, settings.rate);
}
