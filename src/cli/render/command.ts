import type { Command } from "commander";
import type { RenderFlags } from "./plan.ts";
import type { PageProcess } from "./render.ts";

export function addRenderCommand(program: Command): void {
  program
    .command("render")
    .description("Render a page to a video file or to stills, alone or keyed over a clip")
    .argument("<page>", "an HTML file, an OGraf manifest or a URL")
    .requiredOption("-o, --output <file>", ".mp4, .mkv, .ts, .mov, .webm, .png or .jpg; %05d numbers stills")
    .option("--over <video>", "a clip to key the page over; its sound is mixed with the page's")
    .option("--start <seconds>", "the clip's in point")
    .option("--duration <seconds>", "how long; by default the rest of the clip, or else 10 s")
    .option("--frames <count>", "how many frames, in place of --duration")
    .option("--size <WxH>", "by default the clip's size, or else 1920x1080")
    .option("--fps <rate>", "such as 25, 29.97 or 30000/1001; by default the clip's rate, or else 30")
    .option("--engine <name>", "auto, wpe or chromium", "auto")
    .option("--preset <name>", "x264's, for .mp4, .mkv and .ts; by default ultrafast, or fast with --over")
    .option("--data <file>", "a template's data, as JSON, YAML or templateData XML; the template is then played")
    .option("--media <folder...>", "further folders that the page may read files from")
    .action(async (page: string, flags: RenderFlags) => {
      // The page's process starts while the rest of this one loads.
      const { Child } = await import("../../base/child.ts");
      const pageProcess: PageProcess = new Child({ entry: "page" });
      const { render } = await import("./render.ts");
      await render(page, flags, pageProcess);
    });
}
