import type { CDPSession, Protocol } from "puppeteer-core";
import { Fault, messageOf } from "../../base/fault.ts";

/** Runs in the page. The protocol's own copying knows no `toJSON`, and its exceptions are wordy. */
const SETTLE = `(value, thrown) => {
  try {
    if (thrown) throw value;
    return JSON.stringify({ value });
  } catch (error) {
    const plain = typeof error === "object" && !(error instanceof Error);
    return JSON.stringify({ error: plain ? JSON.stringify(error) : String(error) });
  }
}`;

let nextGroup = 0;

function asArgument({
  objectId,
  value,
  unserializableValue,
}: Protocol.Runtime.RemoteObject): Protocol.Runtime.CallArgument {
  return { objectId, value, unserializableValue };
}

/** As `Engine.run`, in the document with this context. */
export async function evaluate(page: CDPSession, contextId: number, script: string): Promise<unknown> {
  const objectGroup = `run-${nextGroup++}`;
  let answer: { value?: unknown; error?: string };
  try {
    const { result, exceptionDetails } = await page.send("Runtime.evaluate", {
      expression: script,
      contextId,
      objectGroup,
      awaitPromise: true,
    });
    if (!exceptionDetails && "value" in result) return result.value;
    const settled = await page
      .send("Runtime.callFunctionOn", {
        functionDeclaration: SETTLE,
        executionContextId: contextId,
        arguments: [asArgument(result), { value: exceptionDetails !== undefined }],
      })
      .finally(() => page.send("Runtime.releaseObjectGroup", { objectGroup }).catch(() => {}));
    answer = JSON.parse(settled.result.value ?? '{"error":"what the page threw cannot be told"}');
  } catch (error) {
    // V8 collects a promise that nothing can settle any more.
    if (/collected/.test(messageOf(error))) throw new Fault("timeout", "the script's promise will never settle");
    throw new Fault("unavailable", "the page navigated away");
  }
  if (answer.error !== undefined) throw new Fault("invalid", answer.error);
  return answer.value;
}
