import { deferred } from "../../base/deferred.ts";
import { Fault, messageOf } from "../../base/fault.ts";
import { withDeadline } from "../../base/time.ts";
import type { OutputOf } from "../../scene/output.ts";
import type { Attempt } from "../attempt.ts";
import { sendFault } from "../receiver.ts";
import { Sending, WEBRTC } from "./sending.ts";

const ANSWER_WITHIN = 8;
const GOODBYE_WITHIN = 1;
const LONGEST_ANSWER = 65_536;

type Whip = OutputOf<"whip">;

async function ask({ token }: Whip, url: string | URL, request: RequestInit, seconds: number): Promise<Response> {
  const headers = { ...request.headers, ...(token && { authorization: `Bearer ${token}` }) };
  const signal = AbortSignal.any([AbortSignal.timeout(seconds * 1000), ...(request.signal ? [request.signal] : [])]);
  return fetch(url, { ...request, headers, signal }).catch((error) => {
    throw new Error(error.name === "TimeoutError" ? "the server did not answer" : messageOf(error.cause ?? error));
  });
}

async function answerIn({ body }: Response): Promise<string> {
  let answer = "";
  for await (const text of body?.pipeThrough(new TextDecoderStream()) ?? []) {
    answer += text;
    if (answer.length > LONGEST_ANSWER) throw new Error("the server's answer is too long to be SDP");
  }
  return answer;
}

async function publish(output: Whip, attempt: Attempt): Promise<void> {
  const [connected, lost] = [deferred(), deferred<never>()];
  const sending = new Sending(attempt, (event) => {
    if (event.type === "connected") connected.resolve();
    else if (event.type === "closed") lost.reject(new Error(event.why));
  });
  const { gateway } = sending;
  void gateway.exited.then((why) => lost.reject(new Error(why)));
  attempt.closing.addEventListener("abort", () => connected.resolve());
  let session: URL | undefined;
  try {
    // It calls a server that the user has named, so it is not kept to loopback as callers are.
    const { id, sdp: body } = await gateway.call("makeOffer", { ...attempt.around.ice, bindAddress: undefined });
    const request = { method: "POST", body, headers: { "content-type": "application/sdp" }, signal: attempt.closing };
    const response = await ask(output, output.url, request, ANSWER_WITHIN);
    if (!response.ok) throw new Error(`the server answered ${response.status} ${response.statusText}`.trim());
    const location = response.headers.get("location");
    session = location ? new URL(location, response.url) : undefined;
    const sdp = await answerIn(response);
    // A server's bad answer is worth another try.
    await gateway.call("acceptAnswer", { id, sdp }).catch((error) => Promise.reject(new Error(messageOf(error))));
    await Promise.race([connected.promise, lost.promise]);
    if (!attempt.closing.aborted) await Promise.race([sending.run(), lost.promise]);
  } finally {
    // The token goes to no other server than the one that it was given for.
    const token = session?.origin === new URL(output.url).origin ? output.token : undefined;
    if (session) await ask({ ...output, token }, session, { method: "DELETE" }, GOODBYE_WITHIN).catch(() => {});
    await withDeadline(sending.close(), GOODBYE_WITHIN, () => {});
  }
}

export async function runWhip(output: Whip, attempt: Attempt): Promise<void> {
  const { origin, username, password } = new URL(output.url);
  if (username || password) throw new Fault("invalid", "WHIP takes a token, and no name or password in its URL", "url");
  for (const key of ["bFrames", "interlaced"] as const)
    if (output.video?.[key]) throw new Fault("invalid", `WebRTC cannot carry video with ${key}`, `video.${key}`);
  // A named preset would otherwise bring B-frames.
  await attempt.encode({ ...output, video: { ...output.video, bFrames: 0 } }, WEBRTC);
  attempt.closing.throwIfAborted();
  await publish(output, attempt).catch((error) => Promise.reject(sendFault(error, origin, [output.token ?? ""])));
}
