import { readdirSync } from "node:fs";
import { messageOf } from "../base/fault.ts";
import { glDisplay } from "./display.ts";
import { tryMixing } from "./trial.ts";

export interface GlFacts {
  renderer?: string;
  version?: string;
  /** The EGL extensions for dmabuf and EGLImage import that the driver has. */
  dmabufExtensions: string[];
  /** Why GL cannot mix here. */
  error?: string;
}

export interface MixerChoice {
  mixer: "cpu" | "gl";
  reason: string;
}

const SOFTWARE_RENDERER = /llvmpipe|softpipe|swrast|swiftshader|lavapipe|software|basic render|^unknown$/i;

function namesIn(folder: string): string[] {
  try {
    return readdirSync(folder);
  } catch {
    return [];
  }
}

/** Loading a GL driver takes tens of megabytes, which a machine with no GPU is spared. */
export function hasGpuDevice(): boolean {
  return (
    namesIn("/dev/dri").some((name) => name.startsWith("renderD")) ||
    namesIn("/dev").some((name) => /^nvidia\d/.test(name))
  );
}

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

/** What `mixer: "auto"` means. `facts` is left out on a machine with no GPU device. */
export function chooseMixer(facts: GlFacts | undefined): MixerChoice {
  if (!facts) return { mixer: "cpu", reason: "this machine has no GPU device" };
  if (facts.error) return { mixer: "cpu", reason: facts.error };
  if (SOFTWARE_RENDERER.test(facts.renderer ?? "unknown")) {
    return { mixer: "cpu", reason: `${facts.renderer} is a software renderer, and slower than the CPU mixer` };
  }
  return { mixer: "gl", reason: `${facts.renderer} is a GPU, and mixed a trial frame correctly` };
}
