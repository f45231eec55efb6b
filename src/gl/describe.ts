import { messageOf } from "../base/fault.ts";
import type { GlFacts } from "../scene/system.ts";
import { glDisplay } from "./display.ts";
import { tryMixing } from "./trial.ts";

/** Starts GL in this process, and mixes a trial frame. */
export async function describeGl(): Promise<GlFacts> {
  const facts: GlFacts = { dmabufExtensions: [] };
  try {
    const { eglExtensions, ...driver } = glDisplay().describeDriver();
    Object.assign(facts, driver, {
      dmabufExtensions: eglExtensions.filter((name) => /dma_buf|_image_base/.test(name)),
    });
    await tryMixing();
  } catch (error) {
    facts.error = messageOf(error);
  }
  return facts;
}
