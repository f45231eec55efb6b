import { isAscii, isUtf8 } from "node:buffer";
import type { CDPSession, Protocol } from "puppeteer-core";

/**
 * A script or a style sheet with no charset is read in its page's encoding, and Chromium takes a page of plain ASCII
 * for Windows-1252, whatever its default. So one that is UTF-8 is passed on with a header that says so.
 */
export async function declareUtf8(page: CDPSession, paused: Protocol.Fetch.RequestPausedEvent): Promise<void> {
  const { requestId, responseStatusCode: responseCode, responseHeaders = [] } = paused;
  const type = responseHeaders.find(({ name }) => name.toLowerCase() === "content-type");
  if (responseCode === 200 && type && !/charset/i.test(type.value)) {
    const { body } = await page.send("Fetch.getResponseBody", { requestId }).catch(() => ({ body: "" }));
    const bytes = Buffer.from(body, "base64");
    if (!isAscii(bytes) && isUtf8(bytes)) {
      type.value += "; charset=utf-8";
      return page.send("Fetch.fulfillRequest", { requestId, responseCode, responseHeaders, body });
    }
  }
  return page.send("Fetch.continueRequest", { requestId });
}
