import { z } from "zod";

export const State = z.enum(["starting", "live", "retrying", "ended", "failed"]);
export type State = z.output<typeof State>;

export const MemoryKind = z.enum(["system", "gl", "dmabuf"]);
export type MemoryKind = z.output<typeof MemoryKind>;

const health = { state: State, error: z.string().optional(), restarts: z.number().optional() };

export const Levels = z.object({
  peak: z.array(z.number()),
  rms: z.array(z.number()),
  loudness: z
    .object({ momentary: z.number(), shortTerm: z.number(), integrated: z.number() })
    .optional()
    .describe("LUFS by EBU R 128: over 0.4 s, over 3 s, and since the channel started; -100 is silence"),
});
export type Levels = z.output<typeof Levels>;

export const ChannelStatus = z.object({
  ...health,
  mixer: z.enum(["cpu", "gl"]).optional(),
  mixerReason: z.string().optional(),
  memory: MemoryKind.optional(),
  frames: z.object({ mixed: z.number(), late: z.number(), dropped: z.number() }),
  overloaded: z.boolean().optional().describe("The machine is not keeping up with this channel"),
  viewers: z.number().optional().describe("Those who watch by WebRTC"),
  audio: Levels.optional().describe("dBFS, left and right"),
});
export type ChannelStatus = z.output<typeof ChannelStatus>;

export const LayerStatus = z.object({
  ...health,
  engine: z.enum(["wpe", "chromium"]).optional().describe("The engine that runs the page; engineReason says why"),
  engineReason: z.string().optional().describe("Why the page runs on that engine"),
  pid: z.number().optional().describe("The page's process"),
  capture: z.enum(["raw", "png"]).optional().describe("How Chromium's frames are taken; png is far slower"),
  captureReason: z.string().optional().describe("Why they are taken that way"),
  fps: z.number().optional().describe("New pictures in the last second; 0 for a page that stands still"),
  slow: z.boolean().optional().describe("The page wanted to draw more pictures than it could"),
  memory: MemoryKind.optional(),
  memoryReason: z.string().optional(),
  decoder: z.string().optional().describe("What decodes the picture: a GStreamer element, or ffmpeg"),
  decoderReason: z.string().optional().describe("Why a hardware decoder was given up"),
  width: z.number().optional(),
  height: z.number().optional(),
  position: z.number().optional().describe("Seconds from the file's first picture"),
  duration: z.number().optional().describe("Seconds, of the whole file"),
  remaining: z.number().optional().describe("Seconds to the clip's out point, or to the playlist's next item"),
  paused: z.boolean().optional().describe("Present for a clip that can be paused"),
  preload: z
    .object({ state: State, error: z.string().optional(), duration: z.number().optional() })
    .optional()
    .describe("The preloaded source, which is ready when it is live"),
  fallback: z.boolean().optional().describe("For a layer that has a fallback: whether that is what it shows"),
  fallbackError: z.string().optional().describe("Why the fallback could not be shown, if it were needed"),
  rtmpUrl: z.string().optional().describe("Where an ingest source takes RTMP. The key follows it"),
  publisher: z.enum(["rtmp", "whip"]).optional().describe("How an ingest source's publisher is connected"),
  unplayed: z.array(z.string()).optional().describe("The tracks that should play and do not, each with the reason"),
  item: z.number().optional().describe("The index of the playlist item on air"),
  schedule: z.string().optional().describe("The schedule that stands in for this layer"),
  order: z.number().optional().describe("Rises with the order of creation. Of equal z, the higher is in front"),
});
export type LayerStatus = z.output<typeof LayerStatus>;

export const OutputStatus = z.object({
  ...health,
  url: z.string().optional().describe("Where an HLS or DASH output is served"),
  path: z.string().optional().describe("The file being written"),
  connector: z.string().optional().describe("Where a kms screen is plugged in"),
  mode: z.string().optional().describe("The mode of a kms screen, such as 1920x1080@50"),
  power: z.enum(["on", "off"]).optional().describe("A screen's power, by its own setting or a schedule's"),
  powerReason: z.string().optional().describe("How the screen was made dark"),
  encoder: z.string().optional(),
  preset: z.string().optional().describe("The one that `preset: auto` has chosen"),
  bitrate: z.number().optional().describe("kbit/s, as measured"),
  queue: z
    .object({ level: z.number(), limit: z.number(), dropped: z.number() })
    .optional()
    .describe("Seconds, and frames dropped"),
});
export type OutputStatus = z.output<typeof OutputStatus>;

export const ScheduleStatus = z.object({
  active: z.boolean(),
  nextStart: z.string().optional(),
  nextEnd: z.string().optional(),
  timezone: z.string().optional().describe("The zone whose clocks it follows: its own, or else the machine's"),
  layer: LayerStatus.optional().describe("The status of its layer, while it stands in for that"),
});
export type ScheduleStatus = z.output<typeof ScheduleStatus>;
