// Runs at the start of each top-level document on WPE. native/webkit/extension.c calls `__webkeyerAnswer`.
import { sendText, stringify } from "../../in-page/notice.ts";
import { ANSWER_MARK } from "../answer.ts";

const NativePromise = Promise;
const nextFrame = requestAnimationFrame;

async function answer(id: number, value: unknown, thrown: string | null): Promise<void> {
  try {
    if (thrown) throw thrown;
    sendText(ANSWER_MARK + stringify({ id, value: await value }));
  } catch (error) {
    const plain = typeof error === "object" && !(error instanceof Error);
    sendText(ANSWER_MARK + stringify({ id, error: plain ? stringify(error) : String(error) }));
  }
}

/** WebKit starts a frame only when the one before has been taken, so the second proves that the first was. */
function painted(): Promise<unknown> {
  return new NativePromise((resolve) => nextFrame(() => nextFrame(resolve)));
}

Object.defineProperties(window, { __webkeyerAnswer: { value: answer }, __webkeyerPainted: { value: painted } });
