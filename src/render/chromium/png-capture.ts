import type { Size } from "../../scene/values.ts";
import type { Outcome, View } from "./display.ts";
import type { PictureFeed } from "./picture-feed.ts";
import type { FrameRequest, Tab } from "./tab.ts";

function sizeOf(png: Buffer): Size {
  return { width: png.readUInt32BE(16), height: png.readUInt32BE(20) };
}

/** Takes frames as screenshots, which is right for any page and any browser, and ten times as slow as drawing them. */
export class PngCapture {
  private last = "";

  constructor(
    private readonly tab: Tab,
    private readonly feed: PictureFeed,
  ) {}

  /** The surface no longer holds the last screenshot. */
  forget(): void {
    this.last = "";
  }

  async draw(request: FrameRequest): Promise<string | undefined> {
    const screenshot = { format: "png", optimizeForSpeed: true } as const;
    const { screenshotData } = await this.tab.draw({ ...request, screenshot });
    // Decoding overlaps with the next frame, but may not fall further behind.
    await this.feed.written;
    return screenshotData;
  }

  /** Starts to write a screenshot, which shows what was `drawn` of the view. */
  write(data: string, { viewport, region }: View, drawn: "viewport" | "region", due: number): Outcome {
    if (data === this.last) return "same";
    const png = Buffer.from(data, "base64");
    const [whole, part] = drawn === "region" ? [region, { ...region, x: 0, y: 0 }] : [viewport, region];
    const { width, height } = sizeOf(png);
    if (width !== whole.width || height !== whole.height) return "none";
    this.last = data;
    this.feed.writePng(png, whole, part, due);
    return "changed";
  }
}
