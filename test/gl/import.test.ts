import { expect, test } from "vitest";
import { glDisplay, glPipeline, TO_TEXTURE } from "../../src/gl/display.ts";
import { judgeGl } from "../../src/gl/mixer-choice.ts";
import { GlUpload } from "../../src/gl/upload.ts";
import { parseCaps } from "../../src/gst/caps.ts";
import { Feed } from "../../src/gst/feed.ts";
import { gstreamerVersion, initGStreamer } from "../../src/gst/init.ts";
import type { GObject } from "../../src/gst/object.ts";
import { Pipeline } from "../../src/gst/pipeline.ts";
import { bufferOf } from "../../src/gst/sample.ts";

initGStreamer();

const SIZE = "width=64,height=64,framerate=30/1";
const SYSTEM = `video/x-raw,format=NV12,colorimetry=bt709,${SIZE}`;
const DMABUF = `video/x-raw(memory:DMABuf),${gstreamerVersion().startsWith("1.22") ? "format=NV12" : "format=DMA_DRM,drm-format=NV12"},${SIZE}`;

/** Plays one frame, as a decoder with these caps would, into a feed. */
async function decode(upload: GlUpload, caps: string) {
  const feed = new Feed();
  const pipeline = new Pipeline();
  const { first: source } = pipeline.chain(
    ["appsrc", { caps, format: "time" }],
    "identity",
    ...upload.steps(pipeline, parseCaps(caps)),
    pipeline.add(feed.pictureSink()),
  );
  const { picture } = feed.watch(pipeline);
  try {
    await pipeline.play();
    source.emit("push-buffer", bufferOf(new Uint8Array(64 * 96), 0));
    await Promise.race([picture, pipeline.ended]);
    return { ...upload.status(), opaque: feed.shape.opaque };
  } finally {
    await pipeline.dispose();
  }
}

test("a dmabuf that cannot be imported falls back to an upload, and the status says why", async () => {
  const upload = new GlUpload();
  expect(await decode(upload, SYSTEM)).toEqual({
    memory: "system",
    memoryReason: expect.stringMatching(/gives system memory/),
    opaque: true,
  });
  // Its memory is no dmabuf, so every driver refuses it: 1.22 copies it, and later versions end the pipeline.
  const refused = await decode(upload, DMABUF).catch(() => decode(upload, SYSTEM));
  expect(refused).toMatchObject({ memory: "system", memoryReason: expect.stringMatching(/refused to import NV12/) });
});

test("a decoder that can give textures is asked for them before system memory", async () => {
  const [upload, feed, pipeline] = [new GlUpload(), new Feed(), glPipeline()];
  pipeline.chain(
    "videotestsrc",
    { caps: SYSTEM },
    "glupload",
    "gldownload",
    ...upload.steps(pipeline, undefined),
    pipeline.add(feed.pictureSink()),
  );
  const { picture } = feed.watch(pipeline);
  await pipeline.play();
  await Promise.race([picture, pipeline.ended]);
  expect(upload.status().memory).toBe("gl");
  await pipeline.dispose();
});

test("every pipeline has the one GL context, also in a branch that is added while it runs", async () => {
  const pipelines = [glPipeline(), glPipeline()];
  const contexts = [];
  for (const pipeline of [...pipelines, pipelines[0]]) {
    const feed = new Feed();
    const elements = ["videotestsrc", ...TO_TEXTURE, pipeline.add(feed.pictureSink())].map(
      (step) => pipeline.chain(step).first,
    );
    pipeline.chain(...elements);
    const { picture } = feed.watch(pipeline);
    await (contexts.length < pipelines.length ? pipeline.play() : pipeline.startAdded(...elements.toReversed()));
    await picture;
    contexts.push(elements[1].get<GObject>("context").pointer);
  }
  expect(contexts).toEqual(contexts.map(() => glDisplay().context.pointer));
  await Promise.all(pipelines.map((pipeline) => pipeline.dispose()));
});

test.each([
  [{ renderer: "Mesa Intel(R) UHD Graphics 630 (CFL GT2)" }, "gl"],
  [{ renderer: "V3D 4.2" }, "gl"],
  [{ renderer: "AMD Radeon Graphics (renoir, LLVM 15.0.6, DRM 3.49)" }, "gl"],
  [{ renderer: "llvmpipe (LLVM 15.0.6, 256 bits)" }, "cpu"],
  [{ renderer: "zink Vulkan 1.3(llvmpipe (LLVM 15.0.6, 256 bits))" }, "cpu"],
  [{ renderer: "V3D 4.2", error: "a trial frame came out as 0,0,0" }, "cpu"],
])("auto, with the driver %j, is %s", (facts, mixer) => {
  expect(judgeGl({ dmabufExtensions: [], ...facts })).toEqual({
    mixer,
    reason: expect.stringContaining(facts.error ?? facts.renderer),
  });
});
