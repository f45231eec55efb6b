import type { Caps } from "../gst/caps.ts";
import { SYSTEM_MEMORY } from "../gst/decoders.ts";
import type { Pad, Step } from "../gst/element.ts";
import { hasAlpha } from "../gst/feed.ts";
import { reportMemory } from "../gst/hooks.ts";
import { gstreamerVersion } from "../gst/init.ts";
import type { ErrorField, Message } from "../gst/message.ts";
import type { Pipeline } from "../gst/pipeline.ts";
import type { LayerStatus } from "../scene/status.ts";
import { glDisplay } from "./display.ts";

/**
 * In order of preference. No format is named, so this fits both the plain formats that DMABuf caps have in 1.22 and
 * the DMA_DRM of 1.24 and later: glupload narrows them to what the driver imports.
 */
const ANY_MEMORY = "video/x-raw(memory:DMABuf); video/x-raw(memory:GLMemory); video/x-raw";

/** In 1.22, glcolorconvert takes all YUV as limited range, and as BT.601 unless it is plain `bt709`. */
function needsCpuColor({ fields, features }: Caps): boolean {
  const understood = /^(bt709|bt601|2:4:.*|sRGB|1:1:.*)$/.test(String(fields.colorimetry ?? "bt709"));
  return !understood && features === "memory:SystemMemory" && gstreamerVersion().startsWith("1.22");
}

function refusalOf({ fields }: Caps): string {
  return `the driver refused to import ${fields["drm-format"] ?? fields.format} from a dmabuf`;
}

/** Takes one source's decoded pictures to the GPU: by dmabuf import where that works, and by an upload otherwise. */
export class GlUpload {
  /** Why import is no longer tried. The source's next pipeline asks for system memory. */
  refusal: string | undefined;
  private intake: Pad | undefined;
  private asked: Caps | undefined;
  /** What went into glupload, and what came out. Caps alone do not tell: it copies in silence what it cannot import. */
  private memory: { sink?: string; src?: string } = {};

  /** Gives `pipeline` the GL context, and says which kinds of memory to bring. */
  offer(pipeline: Pipeline): string {
    glDisplay().shareWith(pipeline);
    return this.refusal ? SYSTEM_MEMORY : ANY_MEMORY;
  }

  /** What goes before the feed's sink. Converting here gives a hardware decoder its few buffers back at once. */
  steps(pipeline: Pipeline, caps: Caps | undefined): Step[] {
    const memory = this.offer(pipeline);
    const upload = pipeline.make("glupload");
    const intake = pipeline.keep(upload.pad("sink"));
    this.intake = intake;
    this.asked = caps;
    this.memory = {};
    for (const pad of [intake, pipeline.keep(upload.pad("src"))]) reportMemory(pad);
    pipeline.onMessage((message) => {
      if (message.name === "wk-memory") Object.assign(this.memory, message.fields);
      else this.noteRefusal(message);
    });
    const format = caps && !hasAlpha(caps) ? "RGBx" : "RGBA";
    const before: Step[] =
      caps && needsCpuColor(caps) ? ["videoconvert", { caps: `video/x-raw,format=${format}` }] : [{ caps: memory }];
    return [
      ...before,
      upload,
      "glcolorconvert",
      { caps: `video/x-raw(memory:GLMemory),format=${format},texture-target=2D` },
    ];
  }

  status(): Pick<LayerStatus, "memory" | "memoryReason"> {
    const { sink = "", src } = this.memory;
    if (sink.startsWith("GLMemory")) return { memory: "gl", memoryReason: "the decoder gives textures" };
    if (src === "GLMemoryEGL") return { memory: "dmabuf", memoryReason: "imported as an EGLImage" };
    const caps = this.negotiated;
    const copied = caps && (sink === "dmabuf" || caps.features.includes("DMABuf"));
    const why = copied ? refusalOf(caps) : (this.refusal ?? "the source gives system memory");
    return { memory: "system", memoryReason: `uploaded, because ${why}` };
  }

  private get negotiated(): Caps | undefined {
    return this.intake?.released === false ? this.intake.caps : undefined;
  }

  private noteRefusal({ type, fields, source }: Message): void {
    const caps = this.negotiated ?? this.asked;
    if (type !== "error" || !caps || caps.features === "memory:SystemMemory") return;
    if (!source.type.startsWith("GstGL") && !String(fields.debug).includes("not-negotiated")) return;
    this.refusal ??= `${refusalOf(caps)}: ${(fields.gerror as ErrorField).message}`;
  }
}
