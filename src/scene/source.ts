import { z } from "zod";
import { LIMITS } from "./limits.ts";
import { expandShorthand, withoutWebPrefix } from "./shorthand.ts";
import { isTimeZone } from "./time-zone.ts";
import { Box, between, Color, Fps, Id, Transition, wholeBetween } from "./values.ts";

const Url = z.string().min(1).max(8192).describe("A URL, or a path in the media folders");
const Json = z.unknown();
const DAY = 86_400;
const Instance = z.string().min(1).max(128).describe("Names this load of the source. Another value loads it afresh");

function isLocale(tag: string): boolean {
  try {
    return /^[a-z]{2,3}(-|$)/i.test(tag) && Intl.getCanonicalLocales(tag).length > 0;
  } catch {
    return false;
  }
}

const pageSettings = {
  engine: z.enum(["auto", "wpe", "chromium"]).default("auto"),
  transparent: z.boolean().default(true),
  css: z.string().optional(),
  script: z.string().optional().describe("Runs at document start, before the page's own scripts"),
  data: Json.optional().describe("The template's data. A change updates the page and does not reload it"),
  playing: z.boolean().optional().describe("Whether the template is played in"),
  viewport: z
    .strictObject({ width: wholeBetween(1, LIMITS.boxSide), height: wholeBetween(1, LIMITS.boxSide) })
    .optional()
    .describe("Lays the page out at this size and scales it into the layer's box; by default the box's own size"),
  region: Box.optional().describe("The part of the viewport that has graphics; only that part is shown"),
  fps: Fps.optional(),
  zoom: between(0.1, 10).optional(),
  refresh: between(1, 30 * DAY)
    .optional()
    .describe("Seconds between reloads, which happen off air"),
  locale: z
    .string()
    .max(64)
    .refine(isLocale, "must be a BCP 47 language tag, such as de-CH")
    .optional()
    .describe("The page's language, and how it writes dates and numbers; by default the machine's"),
  timezone: z
    .string()
    .refine((name) => /^[a-z]/i.test(name) && isTimeZone(name), "must be an IANA time zone, such as Europe/Zurich")
    .optional()
    .describe("The page's time zone; by default the machine's"),
  userAgent: z.string().max(1024).optional(),
  headers: z.record(z.string().regex(/^[\w!#$%&'*+.^`|~-]+$/), z.string().regex(/^[^\r\n\0]*$/)).optional(),
  auth: z.strictObject({ username: z.string(), password: z.string() }).optional(),
  permissions: z.array(z.enum(["camera", "microphone", "devices"])).optional(),
  memoryLimit: wholeBetween(64, 65_536).optional().describe("Megabytes; a page that uses more is restarted"),
  instance: Instance.optional(),
};

export const WebSource = z
  .strictObject({
    type: z.literal("web"),
    url: Url.overwrite(withoutWebPrefix).optional(),
    html: z.string().optional(),
    ...pageSettings,
  })
  .refine(({ url, html }) => (url === undefined) !== (html === undefined), {
    path: ["url"],
    message: "a web source takes either url or html",
  });

export const OgrafSource = z.strictObject({
  type: z.literal("ograf"),
  url: Url,
  ...pageSettings,
  step: wholeBetween(0, 10_000).optional().describe("The step that a playing graphic is at"),
});

const Alpha = z
  .enum(["straight", "premultiplied"])
  .describe("Whether the colours have been multiplied by their alpha; by default as the file says, or else straight");

export const Position = between(0, 366 * DAY);
const LIVE_URL = /^(rtsp[st]?|rtmps?|srt|udp):\/\//i;

const MediaSettings = z.strictObject({
  type: z.literal("media"),
  url: Url,
  start: Position.optional().describe("The in point, in seconds. A loop goes back to it"),
  end: Position.optional().describe("The out point, in seconds. The frame at that time is the first not to show"),
  cue: Position.optional().describe("Where the first pass begins, if not at `start`"),
  paused: z.boolean().optional().describe("Whether the clip stands still"),
  loop: z.boolean().default(false),
  onEnd: z.enum(["hold", "clear"]).default("hold"),
  buffer: between(0, 60).optional().describe("Seconds to buffer before playing"),
  maxBitrate: wholeBetween(1, 1_000_000).optional().describe("The highest DASH or HLS representation, in kbit/s"),
  audioTrack: z
    .union([
      wholeBetween(0, 255),
      z.string().regex(/^[A-Za-z]{2,3}(-[A-Za-z\d]{2,8})*$/, "a language is like de, deu or pt-BR"),
    ])
    .optional()
    .describe("The sound track to play: an index from 0, or a language"),
  alpha: Alpha.optional(),
  instance: Instance.optional(),
});

export const MediaSource = MediaSettings.superRefine((source, context) => {
  const refuse = (key: string, message: string): void => context.addIssue({ code: "custom", path: [key], message });
  const timed = (["start", "end", "cue", "paused"] as const).find((key) => source[key]);
  if (timed && LIVE_URL.test(source.url)) refuse(timed, "is for clips, and this is a live source");
  else if ((source.end ?? Infinity) <= (source.start ?? 0)) refuse("end", "must be after start");
});

export const ImageSource = z.strictObject({ type: z.literal("image"), url: Url, alpha: Alpha.optional() });
export const ColorSource = z.strictObject({ type: z.literal("color"), color: Color });
export const PatternSource = z.strictObject({
  type: z.literal("pattern"),
  pattern: z.enum(["bars", "ball", "gradient", "snow"]).default("bars"),
  tone: z.boolean().default(false).describe("Adds a 1 kHz line-up tone"),
});
export const DeviceSource = z.strictObject({
  type: z.literal("device"),
  device: z.string().min(1).describe("A device's id or name, as /v1/devices lists it"),
  zoom: between(1, 16).default(1),
});

export const ChannelSource = z.strictObject({
  type: z.literal("channel"),
  channel: Id.describe("Another channel, whose programme is shown with its sound and its alpha"),
});

export const NdiSource = z.strictObject({
  type: z.literal("ndi"),
  name: z.string().min(1).max(256).describe("An NDI sender, as /v1/devices lists it or without its machine's name"),
});

export const IngestSource = z.strictObject({
  type: z.literal("ingest"),
  key: z
    .string()
    .regex(/^[\w.~-]{1,128}$/, "must be up to 128 letters, digits and . _ ~ -")
    .describe("The stream key: the secret with which a publisher sends, by RTMP or WHIP"),
});

const singleSources = [
  WebSource,
  OgrafSource,
  MediaSource,
  ImageSource,
  ColorSource,
  PatternSource,
  DeviceSource,
  NdiSource,
  IngestSource,
  ChannelSource,
] as const;

function orShorthand<T extends z.ZodType>(full: T): z.ZodType<z.output<T>, z.input<T> | string> {
  const short = z
    .string()
    .min(1)
    .transform((text): unknown => expandShorthand(text));
  return z.union([full, short.pipe(full as z.ZodType)]) as z.ZodType<z.output<T>, z.input<T> | string>;
}

export const SingleSource = orShorthand(z.discriminatedUnion("type", singleSources));

export const PlaylistSource = z.strictObject({
  type: z.literal("playlist"),
  items: z
    .array(
      z.strictObject({
        source: SingleSource,
        duration: between(0.1, 7 * DAY)
          .optional()
          .describe("Seconds; by default a clip's own length, otherwise 10"),
      }),
    )
    .min(1)
    .max(LIMITS.playlistItems),
  loop: z.boolean().default(true),
  transition: Transition.optional(),
  instance: Instance.optional(),
});

export const Source = orShorthand(z.discriminatedUnion("type", [...singleSources, PlaylistSource]));

export type WebSource = z.output<typeof WebSource>;
export type OgrafSource = z.output<typeof OgrafSource>;
export type PageSource = WebSource | OgrafSource;
export type MediaSource = z.output<typeof MediaSource>;
export type ImageSource = z.output<typeof ImageSource>;
export type ColorSource = z.output<typeof ColorSource>;
export type PatternSource = z.output<typeof PatternSource>;
export type DeviceSource = z.output<typeof DeviceSource>;
export type ChannelSource = z.output<typeof ChannelSource>;
export type NdiSource = z.output<typeof NdiSource>;
export type IngestSource = z.output<typeof IngestSource>;
export type PlaylistSource = z.output<typeof PlaylistSource>;
export type SingleSource = z.output<typeof SingleSource>;
export type Source = z.output<typeof Source>;
