import { copyFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import sharp from "sharp";
import { sleep } from "../../base/time.ts";
import type { ChannelHandle, Client } from "../../client/client.ts";
import type { LayerInput } from "../../scene/layer.ts";
import type { Findings } from "./findings.ts";

const CANVAS = { width: 640, height: 360, background: "#404040" };
const TEST_PAGE = `<body style="margin:0;height:100vh;background:rgba(255,255,255,.5);font:40px sans-serif">
<p style="position:absolute;left:40px;bottom:0">Webkeyer 😀 日本語 العربية`;
/** 50% white over grey 64. */
const KEYED = [160, 160, 160];
const PICTURE = { css: "#2060c0", rgb: [0x20, 0x60, 0xc0] };

/** Real channels, whose pictures are checked and kept in `folder`. */
export class Trials {
  constructor(
    private readonly findings: Findings,
    private readonly client: Client,
    private readonly folder: string,
  ) {}

  async testFrame(engine: "wpe" | "chromium"): Promise<void> {
    await this.findings.check(`${engine} frame`, async () => {
      const channel = await this.show("cpu", { source: { type: "web", html: TEST_PAGE, engine } });
      return `50% white over grey 64 is ${(await this.look(channel, engine, KEYED))[0]}`;
    });
    const { status } = await this.client
      .channel("doctor")
      .layer("trial")
      .get()
      .catch(() => ({ status: undefined }));
    if (status?.capture === "raw") this.findings.note("ok", "chromium capture", `raw frames: ${status.captureReason}`);
    if (status?.capture === "png")
      this.findings.note("warn", "chromium capture", `PNG, which is slow: ${status.captureReason}`);
  }

  async gpu(): Promise<void> {
    const { findings } = this;
    await findings.check("GL mixer", async () => {
      const channel = await this.show("gl", { source: { type: "web", html: TEST_PAGE } });
      return `50% white over grey 64 is ${(await this.look(channel, "gl-mixer", KEYED))[0]}`;
    });
    await findings.check("GL shader", async () => {
      const channel = await this.show("gl", {
        source: { type: "color", color: "lime" },
        filters: [{ type: "chroma-key" }],
      });
      await this.look(channel, "gl-shader", [64, 64, 64]);
      return "chroma-key took out the green";
    });
    await findings.check("GL encode", async () => {
      const output = (await this.show("gl", { source: { type: "color", color: PICTURE.css } })).output("clip");
      const { status } = await output.put({ type: "file", path: "clip.mp4" });
      await sleep(1);
      await output.delete();
      copyFileSync(join(this.folder, "out/clip.mp4"), join(this.folder, "media/clip.mp4"));
      return `recorded a clip with ${status.encoder}`;
    });
    await findings.check("GL import", async () => {
      const channel = await this.show("gl", { source: { type: "media", url: "clip.mp4", loop: true } });
      await this.look(channel, "gl-import", PICTURE.rgb);
      const { memory, memoryReason } = (await channel.layer("trial").get()).status;
      return `the clip came back in its colour, through ${memory} memory (${memoryReason})`;
    });
  }

  private async show(mixer: "cpu" | "gl", layer: LayerInput): Promise<ChannelHandle> {
    const channel = this.client.channel("doctor");
    await channel.put({ ...CANVAS, mixer, layers: { trial: layer } });
    // A first start has caches to fill, and can take longer than a write waits.
    for (let tries = 0; ; tries++) {
      const { state, error } = (await channel.layer("trial").get()).status;
      if (state === "live") return channel;
      if (state === "failed" || tries > 120) throw new Error(error ?? "it did not come on air");
      await sleep(0.25);
    }
  }

  private async look(channel: ChannelHandle, name: string, expected: number[]): Promise<number[]> {
    const png = await channel.snapshot();
    writeFileSync(join(this.folder, `${name}.png`), png);
    const pixel = [...(await sharp(png).extract({ left: 320, top: 100, width: 1, height: 1 }).raw().toBuffer())];
    if (expected.every((part, index) => Math.abs(part - (pixel[index] ?? 0)) <= 4)) return pixel;
    throw new Error(`the picture is ${pixel} where it should be ${expected}`);
  }
}
