import type { CDPSession } from "puppeteer-core";
import type { Box, Size } from "../../scene/values.ts";
import type { Played } from "../in-page/stepped/sound/span.ts";
import type { Browser } from "./browser.ts";

export interface View {
  viewport: Size;
  region: Box;
  zoom: number;
  transparent: boolean;
}

/** What taking a picture came to. A browser that is between documents or sizes has none to give. */
export type Outcome = "changed" | "same" | "none";

/** A browser with one page, and a way to get its pictures into the surface. */
export interface Display {
  readonly browser: Browser;
  readonly page: CDPSession;
  readonly missedShare?: number;
  /** Holds the last picture until `present`. */
  layOut(view: View): Promise<void>;
  /** Writes the page as it is now, and each change from then on. Resolves with the surface's path. */
  present(): Promise<string>;
  /** Keeps the last picture until `present`. */
  hold(): void;
  setVisible(visible: boolean): Promise<void>;
  /** Shows each picture about this much later than it was drawn for. */
  holdBack?(seconds: number): void;
  scriptRan?(): void;
  /** Hears that the document has scrolled. */
  scrolled?(): void;
  step?(index: number): Promise<Played[]>;
}

/** Lays the page out for its viewport, and has Chromium draw all of that, or only the region. */
export async function emulate(
  page: CDPSession,
  { viewport, region, zoom, transparent }: View,
  draw: "viewport" | "region",
): Promise<void> {
  const inCssPixels = { width: Math.ceil(viewport.width / zoom), height: Math.ceil(viewport.height / zoom) };
  const device = { ...inCssPixels, screenWidth: inCssPixels.width, screenHeight: inCssPixels.height };
  const { x, y, width, height } = region;
  const part = { x: x / zoom, y: y / zoom, width: width / zoom, height: height / zoom, scale: 1 };
  const color = transparent ? { r: 0, g: 0, b: 0, a: 0 } : { r: 255, g: 255, b: 255, a: 1 };
  await page.send("Emulation.setDefaultBackgroundColorOverride", { color });
  await page.send("Emulation.setDeviceMetricsOverride", {
    ...device,
    ...(draw === "region" ? { viewport: part } : { scale: zoom }),
    deviceScaleFactor: zoom,
    mobile: false,
    dontSetVisibleSize: true,
  });
  await page.send("Emulation.setVisibleSize", draw === "region" ? { width, height } : viewport);
}
