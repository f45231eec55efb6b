import { messageOf } from "../../base/fault.ts";
import { withDeadline } from "../../base/time.ts";
import type { PageSource } from "../../scene/source.ts";
import type { Page } from "../page.ts";
import type { CssSurvey } from "./css-survey.ts";
import surveyCss from "./in-page/css/main.ts?script";

const FETCH_SECONDS = 5;
/** How deep imports are followed from one unreadable sheet to the next. */
const MOST_SURVEYS = 3;

/** JavaScriptCore's words for code that it cannot parse. Bad JSON and bad selectors are the page's own mistakes. */
const UNPARSED = /\bSyntaxError: (?!JSON Parse|The string did not match|'.*' is not a valid selector)/;
/** What follows from the features that WPE 2.38 lacks. */
const MISSING_FEATURE =
  /import\.meta\.resolve|Module (specifier|name),? .*(does not start with|does not resolve)|adoptedStyleSheets|replaceSync|Can't find variable: (OffscreenCanvas|RTCPeerConnection|WebGL2RenderingContext)/;

/** Has WPE parse a script without running it. */
function parseError(page: Page, source: string): Promise<string> {
  return page.run(`void function () {${source}\n}`).then(() => "", messageOf);
}

async function fetchText(url: string): Promise<string> {
  const response = await fetch(url, { signal: AbortSignal.timeout(FETCH_SECONDS * 1000) }).catch(() => undefined);
  return response?.ok ? response.text().catch(() => "") : "";
}

/** The browser hides errors in another origin's script, so that script is fetched and parsed again. */
async function hiddenError(page: Page, url: string): Promise<string> {
  return `${await parseError(page, await fetchText(url))} (${url.split(/[?#]/)[0]})`;
}

/** CSS that a browser does not know raises no error, so the page's sheets are read for it. */
async function droppedCss(page: Page, isScripted: boolean): Promise<string | undefined> {
  const fetched: Record<string, string> = {};
  for (let surveys = 1; ; surveys++) {
    const survey = `((report, fetched, isScripted) => {${surveyCss}})(resolve, ${JSON.stringify(fetched)}, ${isScripted})`;
    const { dropped, unread } = (await page.run(`new Promise((resolve) => ${survey})`)) as CssSurvey;
    if (dropped || unread.length === 0 || surveys === MOST_SURVEYS) return dropped;
    await Promise.all(unread.map(async (url) => Object.assign(fetched, { [url]: await fetchText(url) })));
  }
}

/** Says why a page needs Chromium, if its settings, its CSS or the errors from its load on WPE show that it does. */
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
  const css = await withDeadline(droppedCss(page, Boolean(script)), FETCH_SECONDS, () => undefined).catch(
    () => undefined,
  );
  return css && `WPE drops some of the page's CSS: ${css}`;
}
