import { messageOf } from "../../base/fault.ts";
import type { PageSource } from "../../scene/source.ts";
import type { Page } from "../page.ts";

const FETCH_MILLISECONDS = 5000;

/** JavaScriptCore's words for code that it cannot parse. Bad JSON and bad selectors are the page's own mistakes. */
const UNPARSED = /\bSyntaxError: (?!JSON Parse|The string did not match|'.*' is not a valid selector)/;
/** What follows from the features that WPE 2.38 lacks. */
const MISSING_FEATURE =
  /import\.meta\.resolve|Module (specifier|name),? .*(does not start with|does not resolve)|adoptedStyleSheets|replaceSync|Can't find variable: (OffscreenCanvas|RTCPeerConnection|WebGL2RenderingContext)/;

/** Has WPE parse a script without running it. */
function parseError(page: Page, source: string): Promise<string> {
  return page.run(`void function () {${source}\n}`).then(() => "", messageOf);
}

/** The browser hides errors in another origin's script, so that script is fetched and parsed again. */
async function hiddenError(page: Page, url: string): Promise<string> {
  const response = await fetch(url, { signal: AbortSignal.timeout(FETCH_MILLISECONDS) }).catch(() => undefined);
  const source = response?.ok ? await response.text().catch(() => "") : "";
  return `${await parseError(page, source)} (${url.split(/[?#]/)[0]})`;
}

/** Says why a page needs Chromium, if its settings or the errors from its load on WPE show that it does. */
export async function findGap(
  page: Page,
  { script, permissions }: PageSource,
  loadErrors: { text: string; script?: string }[],
): Promise<string | undefined> {
  const lacks = (global: string): Promise<unknown> => page.run(`!window.${global}`).catch(() => false);
  if (permissions?.length && (await lacks("MediaStream"))) return "this WPE is built without cameras and microphones";
  const errors = script ? [{ text: await parseError(page, script) }, ...loadErrors] : loadErrors;
  for (const error of errors) {
    const text = error.script ? await hiddenError(page, error.script) : error.text;
    if (UNPARSED.test(text)) return `WPE cannot parse the page's scripts: ${text}`;
    if (MISSING_FEATURE.test(text)) return `WPE lacks a feature that the page's scripts use: ${text}`;
  }
  return undefined;
}
