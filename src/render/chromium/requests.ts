import type { CDPSession, Protocol } from "puppeteer-core";
import { addressOf, extraHeaders, INLINE_URL } from "../address.ts";
import type { PageSettings } from "../protocol.ts";
import { declareUtf8 } from "./charset.ts";
import { answerRange } from "./ranges.ts";

type Paused = Protocol.Fetch.RequestPausedEvent;

/** Of two headers with one name, the later stays. */
function distinct(headers: [string, string][]): Protocol.Fetch.HeaderEntry[] {
  return [...new Map(headers.map(([name, value]) => [name.toLowerCase(), { name, value }])).values()];
}

/** Serves inline HTML, gives the headers and the login to the page's own origin alone, and reports each document's status. */
export async function interceptRequests(
  page: CDPSession,
  { source, stepped }: PageSettings,
  onDocument: (frame: string, status: number, type: string) => void,
): Promise<void> {
  const { origin } = new URL(addressOf(source));
  const extra = extraHeaders(source);

  function answer(paused: Paused): Promise<void> {
    const { requestId, request, frameId, resourceType, responseStatusCode, responseErrorReason } = paused;
    if (responseStatusCode && resourceType === "Media") return answerRange(page, paused);
    if (responseStatusCode && resourceType !== "Document") return declareUtf8(page, paused);
    const type = paused.responseHeaders?.find(({ name }) => name.toLowerCase() === "content-type")?.value ?? "";
    if (responseStatusCode) onDocument(frameId, responseStatusCode, type);
    const isOwn = URL.canParse(request.url) && new URL(request.url).origin === origin;
    if (responseStatusCode || responseErrorReason || !isOwn) return page.send("Fetch.continueRequest", { requestId });
    if (source.type === "web" && source.html !== undefined) {
      const found = request.url === INLINE_URL;
      return page.send("Fetch.fulfillRequest", {
        requestId,
        responseCode: found ? 200 : 404,
        responseHeaders: [{ name: "Content-Type", value: "text/html; charset=utf-8" }],
        body: found ? Buffer.from(source.html).toString("base64") : "",
      });
    }
    // Headers that are set here do not follow a redirect: each hop is judged by itself.
    const headers = extra.length > 0 ? distinct([...Object.entries(request.headers), ...extra]) : undefined;
    return page.send("Fetch.continueRequest", { requestId, headers });
  }

  // An answer fails when the page has given its request up meanwhile.
  page.on("Fetch.requestPaused", (paused) => void answer(paused).catch(() => {}));
  page.on("Fetch.authRequired", ({ requestId }) => {
    page
      .send("Fetch.continueWithAuth", { requestId, authChallengeResponse: { response: "CancelAuth" } })
      .catch(() => {});
  });
  const watched: Protocol.Network.ResourceType[] = ["Document", "Script", "Stylesheet"];
  if (stepped) watched.push("Media");
  await page.send("Fetch.enable", {
    // Otherwise the browser would ask for a password on air.
    handleAuthRequests: true,
    patterns: [
      { requestStage: "Request" },
      ...watched.map((resourceType) => ({ requestStage: "Response" as const, resourceType })),
    ],
  });
}
