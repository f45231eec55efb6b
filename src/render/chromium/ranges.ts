import type { CDPSession, Protocol } from "puppeteer-core";

/** The body crosses the protocol as one message, which has a limit. */
const LARGEST_BYTES = 64 * 2 ** 20;

/**
 * A stepped page seeks its videos, and Chromium cannot seek in a file whose server ignores `Range`. So a whole file
 * that comes in answer to a range is cut to it here.
 */
export async function answerRange(page: CDPSession, paused: Protocol.Fetch.RequestPausedEvent): Promise<void> {
  const { requestId, request, responseStatusCode, responseHeaders = [] } = paused;
  const isLength = ({ name }: Protocol.Fetch.HeaderEntry): boolean => /^content-length$/i.test(name);
  const start = Number(/^bytes=(\d+)-$/.exec(request.headers.Range ?? "")?.[1]);
  const length = Number(responseHeaders.find(isLength)?.value);
  if (responseStatusCode !== 200 || !(start < length && length <= LARGEST_BYTES)) {
    return page.send("Fetch.continueRequest", { requestId });
  }
  const { body, base64Encoded } = await page.send("Fetch.getResponseBody", { requestId });
  const file = Buffer.from(body, base64Encoded ? "base64" : "utf8");
  await page.send("Fetch.fulfillRequest", {
    requestId,
    responseCode: 206,
    responseHeaders: [
      ...responseHeaders.filter((header) => !isLength(header)),
      { name: "Content-Length", value: String(file.length - start) },
      { name: "Content-Range", value: `bytes ${start}-${file.length - 1}/${file.length}` },
    ],
    body: file.toString("base64", start),
  });
}
