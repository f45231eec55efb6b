import { z } from "zod";

export const GlFacts = z.object({
  renderer: z.string().optional(),
  version: z.string().optional(),
  dmabufExtensions: z.array(z.string()).describe("The driver's EGL extensions for dmabuf and EGLImage import"),
  error: z.string().optional().describe("Why GL cannot mix here"),
});
export type GlFacts = z.output<typeof GlFacts>;

const EncoderChoice = z.object({ encoder: z.string(), hardware: z.boolean(), reason: z.string() });

export const MediaFacts = z.object({
  gstreamer: z.string(),
  missingElements: z.record(z.string(), z.string()).describe("Each missing element, with the package that has it"),
  gl: GlFacts,
  mixer: z.object({ auto: z.enum(["cpu", "gl"]), reason: z.string() }),
  decoders: z.object({ hardware: z.array(z.string()), software: z.array(z.string()), reason: z.string() }),
  encoders: z.object({ h264: EncoderChoice, h265: EncoderChoice }),
  ndi: z.object({
    available: z.boolean(),
    library: z.string().optional(),
    version: z.string().optional(),
    reason: z.string().optional().describe("Why it is not available, and where to get it"),
  }),
});
export type MediaFacts = z.output<typeof MediaFacts>;

const Sandbox = z.object({ enabled: z.boolean(), reason: z.string().optional().describe("Why it is off") });
export type Sandbox = z.output<typeof Sandbox>;

export const EngineFacts = z.object({
  wpe: z.object({
    available: z.boolean(),
    api: z.string().optional().describe("1.1 is WPE 2.38, which is too old for pages that you do not trust"),
    sandbox: Sandbox,
  }),
  chromium: z.object({
    available: z.boolean(),
    program: z.string().optional(),
    reason: z.string().optional(),
    sandbox: Sandbox.optional(),
  }),
});
export type EngineFacts = z.output<typeof EngineFacts>;

export const SystemFacts = MediaFacts.extend({ engines: EngineFacts });
export type SystemFacts = z.output<typeof SystemFacts>;
