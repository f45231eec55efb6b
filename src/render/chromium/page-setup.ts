import type { CDPSession } from "puppeteer-core";
import type { PageSource } from "../../scene/source.ts";
import { SEND_TO_HOST } from "../engine.ts";
import { GENERIC_FONTS } from "../fonts.ts";
import { languagesOf, localeOf, timeZoneOf } from "../locale.ts";
import { FRAME_SCRIPT } from "../start-script.ts";
import type { Display } from "./display.ts";
import inPage from "./in-page/main.ts?script";
import { SEND_TO_ENGINE } from "./report.ts";

const CONSOLE_ENTRIES_KEPT = 100;
const LOCAL_NETWORK = ["local-network-access", "local-network", "loopback-network"];

/** Chromium keeps each value that is logged or thrown for as long as it is being inspected, which here is for ever. */
function forgetConsoleEntries(page: CDPSession): void {
  let count = 0;
  const logged = (): void => {
    if (++count % CONSOLE_ENTRIES_KEPT === 0) page.send("Runtime.discardConsoleEntries").catch(() => {});
  };
  page.on("Runtime.consoleAPICalled", logged);
  page.on("Runtime.exceptionThrown", logged);
}

/** Applies the settings that hold for every document of the page. */
export async function setUpPage({ browser, page }: Display, source: PageSource, startScript: string): Promise<void> {
  const { css, permissions } = source;
  const everywhere = `((settings) => {${inPage}})(${JSON.stringify({ css, permissions })})`;
  const topOnly = [startScript, source.script ?? ""].map((script) => `if (window === top) {${script}\n}`);
  forgetConsoleEntries(page);
  page.on("Page.javascriptDialogOpening", ({ type }) => {
    page.send("Page.handleJavaScriptDialog", { accept: type === "beforeunload" }).catch(() => {});
  });
  await Promise.all([
    page.send("Page.enable"),
    page.send("Runtime.enable"),
    page.send("Inspector.enable"),
    page.send("Emulation.setLocaleOverride", { locale: localeOf(source) }),
    page.send("Emulation.setTimezoneOverride", { timezoneId: timeZoneOf(source) ?? "" }),
    // An empty user agent leaves the browser's own.
    page.send("Emulation.setUserAgentOverride", {
      userAgent: source.userAgent ?? "",
      acceptLanguage: languagesOf(source).join(),
    }),
    page.send("Page.setFontFamilies", { fontFamilies: { standard: GENERIC_FONTS.serif, ...GENERIC_FONTS } }),
    ...[SEND_TO_HOST, SEND_TO_ENGINE].map((name) => page.send("Runtime.addBinding", { name })),
    ...[everywhere, FRAME_SCRIPT, ...topOnly].map((script) =>
      page.send("Page.addScriptToEvaluateOnNewDocument", { source: script }),
    ),
    ...(["camera", "microphone"] as const).map((name) =>
      browser.connection.send("Browser.setPermission", {
        permission: { name },
        setting: source.permissions?.includes(name) ? "granted" : "denied",
      }),
    ),
    // Inline HTML comes from no address, so Chromium would take it for a stranger to the local network. Each version
    // knows only some of these names.
    ...(source.url === undefined ? LOCAL_NETWORK : []).map((name) =>
      browser.connection.send("Browser.setPermission", { permission: { name }, setting: "granted" }).catch(() => {}),
    ),
  ]);
}
