import { messageOf } from "../base/fault.ts";
import { sleep, withDeadline } from "../base/time.ts";
import { glPipeline, TO_TEXTURE } from "../gl/display.ts";
import { chainOf, makeShader, type Pass, setUniforms } from "../gl/passes.ts";
import type { Element, Step } from "../gst/element.ts";
import { Feed } from "../gst/feed.ts";
import { nanoseconds } from "../gst/sample.ts";
import type { Filter } from "../scene/filter.ts";
import type { FrameClock } from "./frame-clock.ts";

/** Filters run this many frames ahead of the mixer, so that their pictures are there on time. */
export const FILTER_LEAD = 2;
const RESULT_WITHIN = 5;

/**
 * Runs one feed's pictures through shaders into a second feed. It is a pipeline of its own, so a slow shader costs
 * its layer frames and the channel none.
 */
export class Filtering {
  readonly feed: Feed = new Feed();
  /** Hears why it stopped. Its last picture holds. */
  onFailure: ((error: string) => void) | undefined;
  private failed = false;
  private readonly pipeline = glPipeline();
  private readonly premultiplied: boolean;
  private readonly passes: Pass[];
  private readonly shaders: Element[];
  private readonly pictures: Element;

  constructor(
    source: Feed,
    filters: Filter[],
    private readonly clock: FrameClock,
    staysOnGpu: boolean,
  ) {
    const { pipeline } = this;
    this.premultiplied = source.shape?.premultiplied ?? false;
    this.passes = chainOf(filters, this.premultiplied);
    this.shaders = this.passes.map((pass) => makeShader(pipeline, pass));
    // A still picture need not be filtered again, unless the shader moves by itself.
    const gaps = !this.passes.some(({ fragment }) => /\btime\b/.test(fragment));
    this.pictures = pipeline.make("wkfeedsrc", {
      feed: source.element,
      gaps,
      lead: nanoseconds(FILTER_LEAD / clock.fps),
    });
    // BGRA is what the CPU mixer takes as it is.
    const toCpu: Step[] = ["glcolorconvert", "gldownload", { caps: "video/x-raw,format=BGRA" }];
    pipeline.chain(
      this.pictures,
      ["queue", { leaky: "downstream", "max-size-buffers": 1, "max-size-bytes": 0, "max-size-time": 0 }],
      ...TO_TEXTURE,
      ...this.shaders,
      ...(staysOnGpu ? [] : toCpu),
      pipeline.add(this.feed.pictureSink()),
    );
    pipeline.ended.catch((error) => {
      this.failed = true;
      this.onFailure?.(`the filters stopped: ${messageOf(error)}`);
    });
  }

  /** Resolves when the first filtered picture waits. */
  async start(): Promise<void> {
    const { clock, pipeline } = this;
    const frame = clock.next + FILTER_LEAD;
    this.pictures.set({ ...clock.timing, frame });
    const { picture } = this.feed.watch(pipeline);
    await pipeline.play();
    await withDeadline(Promise.race([picture, pipeline.ended]), RESULT_WITHIN, () => {});
    this.feed.start(clock.instantOf(frame));
  }

  /** Takes on filters that differ only in their values. Returns whether these do. */
  adjust(filters: Filter[]): boolean {
    const passes = chainOf(filters, this.premultiplied);
    // A uniform that is no longer given must go back to 0, which only a new program does.
    const outline = (list: Pass[]): string =>
      JSON.stringify(list.map(({ fragment, uniforms }) => [fragment, uniforms.map(({ name }) => name)]));
    if (this.failed || outline(passes) !== outline(this.passes)) return false;
    for (const [index, pass] of passes.entries()) setUniforms(this.shaders[index] as Element, pass);
    return true;
  }

  /** Resolves when a picture has been filtered for `frame`, or a later one, with the present values. */
  async reaches(frame: number): Promise<void> {
    const deadline = frame + RESULT_WITHIN * this.clock.fps;
    while (!this.pipeline.released && !this.failed && this.clock.next < deadline) {
      if (this.clock.frameAt(this.feed.endsAt ?? 0) > frame) return;
      this.pictures.set({ resend: true });
      await sleep(0.5 / this.clock.fps);
    }
  }

  dispose(): void {
    void this.pipeline.dispose();
    this.feed.release();
  }
}
