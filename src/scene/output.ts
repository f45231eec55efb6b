import { z } from "zod";
import { LIMITS } from "./limits.ts";
import { between, evenBetween, wholeBetween } from "./values.ts";

/** From the fastest to the best picture. */
export const PRESETS = ["ultrafast", "superfast", "veryfast", "faster", "fast", "medium", "slow"] as const;
export type Preset = (typeof PRESETS)[number];

export const VideoEncoding = z.strictObject({
  codec: z.enum(["h264", "h265", "vp8", "vp9", "prores"]).optional().describe("By default, the container's usual one"),
  bitrate: wholeBetween(16, 500_000).optional().describe("kbit/s"),
  rateControl: z.enum(["vbr", "cbr"]).optional().describe("cbr pads a simple picture up to the bit rate"),
  preset: z
    .enum([...PRESETS, "auto"])
    .optional()
    .describe("auto is the best that this machine holds with room to spare"),
  bFrames: wholeBetween(0, 3).optional().describe("A better picture for the bit rate, and about 0.3 s more delay"),
  keyframeInterval: between(0.02, 60).optional().describe("Seconds"),
  width: evenBetween(16, LIMITS.canvasLongSide).optional(),
  height: evenBetween(16, LIMITS.canvasLongSide).optional(),
  interlaced: z.boolean().optional().describe("Sends a 50 or 59.94 fps channel as fields, top first"),
});

const Picture = z.enum(["composite", "fill", "key", "side-by-side"]);
export type Picture = z.output<typeof Picture>;

const loudness = between(-40, -10).optional().describe("LUFS. Holds the sound to this, with true peaks under -1 dBTP");

const common = {
  picture: Picture.optional().describe(
    "For a vision mixer: the colour over black, the alpha as grey, or both in a row",
  ),
  enabled: z.boolean().optional().describe("false stops the output, and keeps its settings"),
};

const encoded = {
  ...common,
  video: VideoEncoding.optional(),
  audio: z.strictObject({ bitrate: wholeBetween(16, 512).optional().describe("kbit/s"), loudness }).optional(),
};

const segmented = {
  segmentDuration: between(0.2, 60).default(2),
  playlistLength: wholeBetween(0, 100_000).default(6).describe("Segments listed; 0 lists all"),
  maxFiles: wholeBetween(0, 100_000).optional().describe("Segments kept on disk; 0 keeps all"),
  ...encoded,
};

const spliced = {
  scte35: z.boolean().optional().describe("Carries the channel's splice cues"),
};

const transported = {
  muxRate: wholeBetween(100, 1_000_000).optional().describe("kbit/s. Pads the transport stream to this constant rate"),
  ...spliced,
  ...encoded,
};

const Renditions = z.array(VideoEncoding).min(1).max(8).describe("A ladder: each is laid over `video`");

function address(scheme: RegExp, example: string): z.ZodString {
  return z
    .string()
    .max(4096)
    .refine(
      (url) => scheme.test(url) && URL.canParse(url.replace(/^srt:\/\/:/i, "srt://any:")),
      `must be a URL such as ${example}`,
    );
}

const Path = z.string().min(1).max(1024).describe("Under the data folder's out/. %05d numbers the files");
const MaxFiles = wholeBetween(1, 1_000_000).optional();

export const Power = z.enum(["on", "off"]).describe("off puts the screen to sleep");

const Display = z
  .strictObject({
    type: z.literal("display"),
    sink: z.enum(["auto", "kms", "wayland", "x11"]).default("auto"),
    rotate: wholeBetween(0, 270)
      .refine((degrees) => degrees % 90 === 0, "must be 0, 90, 180 or 270")
      .default(0),
    connector: z.string().min(1).max(64).optional().describe("For kms, such as HDMI-A-1; else the first with a screen"),
    mode: z
      .string()
      .regex(/^[1-9]\d{1,4}x[1-9]\d{1,4}(@[1-9]\d{0,2}(\.\d+)?)?$/, "must be such as 1920x1080 or 1920x1080@59.94")
      .optional()
      .describe("For kms; else one that suits the channel"),
    power: Power.optional(),
    ...common,
  })
  .superRefine((output, context) => {
    if (output.sink === "auto" || output.sink === "kms") return;
    for (const key of ["connector", "mode"] as const) {
      if (output[key])
        context.addIssue({ code: "custom", path: [key], message: "is for the kms sink: a desktop sets its own" });
    }
  });

export const Output = z.discriminatedUnion("type", [
  z.strictObject({ type: z.literal("hls"), ...segmented, renditions: Renditions.optional(), ...spliced }),
  z.strictObject({ type: z.literal("dash"), ...segmented }),
  z.strictObject({
    type: z.literal("rtmp"),
    url: address(/^rtmps?:\/\//i, "rtmp://host/app/key"),
    verifyCertificate: z.boolean().optional().describe("false accepts any rtmps server"),
    ...encoded,
  }),
  z.strictObject({
    type: z.literal("whip"),
    url: address(/^https?:\/\//i, "https://host/whip"),
    token: z
      .string()
      .max(4096)
      .regex(/^[!-~]+$/, "must be printable ASCII, with no spaces")
      .optional()
      .describe("The server's bearer token"),
    ...encoded,
  }),
  z.strictObject({ type: z.literal("srt"), url: address(/^srt:\/\//i, "srt://host:9000"), ...transported }),
  z.strictObject({ type: z.literal("udp"), url: address(/^udp:\/\//i, "udp://host:5000"), ...transported }),
  z.strictObject({
    type: z.literal("file"),
    path: Path,
    maxDuration: between(0.2, 31 * 86_400).optional(),
    maxBytes: wholeBetween(10_000, Number.MAX_SAFE_INTEGER).optional(),
    maxFiles: MaxFiles,
    ...spliced,
    ...encoded,
  }),
  z.strictObject({
    type: z.literal("ndi"),
    name: z
      .string()
      .max(200)
      .regex(
        /^[^\s\\/:*?"<>|]+( [^\s\\/:*?"<>|]+)*$/,
        'must be words with single spaces, and none of \\ / : * ? " < > |',
      )
      .describe("Receivers see it as MACHINE (name)"),
    audio: z.strictObject({ loudness }).optional(),
    ...common,
  }),
  z.strictObject({
    type: z.literal("images"),
    path: Path,
    interval: between(0, 86_400).optional().describe("Seconds between pictures; every frame by default"),
    count: wholeBetween(1, 1_000_000_000).optional(),
    maxFiles: MaxFiles,
    ...common,
  }),
  Display,
]);
export type Output = z.output<typeof Output>;
export type OutputInput = z.input<typeof Output>;
export type OutputOf<Type extends Output["type"]> = Extract<Output, { type: Type }>;
