// Runs at the start of each document on Chromium, in frames too.
import type { PageSource } from "../../../scene/source.ts";
import { watchMediaElements } from "../../in-page/media-elements.ts";
import { guardDevices } from "./devices.ts";
import { reportMedia } from "./media-events.ts";
import { report } from "./send.ts";

declare const settings: Pick<PageSource, "css" | "permissions">;

/** Unlike a `<style>`, a constructed sheet is not subject to the page's Content-Security-Policy. */
function adoptStyleSheet(css: string): void {
  const sheet = new CSSStyleSheet();
  const adopt = (): void => {
    if (!document.adoptedStyleSheets.includes(sheet)) document.adoptedStyleSheets.push(sheet);
  };
  sheet.replaceSync(css);
  adopt();
  addEventListener("load", adopt);
}

guardDevices(settings.permissions);
watchMediaElements(reportMedia);
if (window === top) {
  if (settings.css) adoptStyleSheet(settings.css);
  document.addEventListener("scroll", () => report({ kind: "scrolled" }), { once: true });
}
