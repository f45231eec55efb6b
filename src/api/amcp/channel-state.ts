import type { Channel } from "../../scene/channel.ts";
import { frameRateOf, framesPerSecond } from "../../scene/frame-rate.ts";
import type { Layer } from "../../scene/layer.ts";
import type { Source } from "../../scene/source.ts";
import type { LayerStatus, Levels } from "../../scene/status.ts";
import type { Context } from "./command.ts";
import { integer, type State, within } from "./state.ts";
import { isEmpty } from "./view.ts";

const PRODUCERS: Record<string, string> = { web: "html", ograf: "html", media: "ffmpeg", channel: "route" };
/** The CasparCG Client reads this many levels, without counting them first. */
const SOUND_CHANNELS = 8;
const SILENCE_DB = -100;

type Reader = Pick<Context, "service" | "stage">;

export function videoModeOf({ height, fps }: Channel): string {
  return `${height}p${Math.floor(framesPerSecond(frameRateOf(fps)) * 100)}`;
}

function producerState({ stage }: Reader, source: Source | undefined, status: Partial<LayerStatus> = {}): State {
  if (!source || isEmpty(source)) return { producer: ["empty"] };
  const state: State = { producer: [PRODUCERS[source.type] ?? source.type] };
  // Remote addresses may hold secrets, and AMCP has no authentication, so only local names are told.
  if ("url" in source && source.url && !URL.canParse(source.url))
    state["file/name"] = state["file/path"] = [source.url];
  if (source.type === "color") state.color = [source.color];
  if (source.type === "channel") state["route/channel"] = [integer(stage.channelNumbers().get(source.channel) ?? 0)];
  if (source.type === "media") state.loop = [source.loop];
  const { start = 0, end = Infinity, cue = start } = source.type === "media" ? source : {};
  const { position = cue, duration } = status;
  if (duration) {
    state["file/time"] = [position, duration];
    state["file/clip"] = [start, Math.min(end, duration) - start];
  }
  return state;
}

function layerState(reader: Reader, channel: string, id: string, { source, preload }: Layer): State {
  const status = reader.service.layerStatus({ channel, layer: id });
  const foreground = { ...producerState(reader, source, status), paused: [status.paused === true] };
  const wait = preload?.auto && status.remaining && status.remaining - (preload.transition?.duration ?? 0);
  return {
    ...within("background", producerState(reader, preload?.source, status.preload)),
    ...within("foreground", foreground),
    ...(wait && wait > 0 ? { "foreground/frames_left": [integer(wait * reader.stage.fps(channel))] } : {}),
  };
}

export const EMPTY_LAYER: State = {
  "background/producer": ["empty"],
  "foreground/producer": ["empty"],
  "foreground/paused": [false],
};

/** The ids of a table that are numbers, which are all that CasparCG has. */
export function numbered<T>(table: Record<string, T>): [string, T][] {
  return Object.entries(table).filter(([id]) => /^\d+$/.test(id));
}

export function channelState(reader: Reader, id: string, levels?: Levels): State {
  const channel = reader.stage.channel(id);
  const { num, den } = frameRateOf(channel.fps);
  const peaks = (levels ?? reader.service.channelStatus(id).audio)?.peak ?? [];
  const volumes = Array.from({ length: SOUND_CHANNELS }, (_, index) => {
    const dB = peaks[index] ?? SILENCE_DB;
    return integer(dB > SILENCE_DB ? Math.min(1, 10 ** (dB / 20)) * (2 ** 31 - 1) : 0);
  });
  const state: State = {
    format: [videoModeOf(channel)],
    framerate: [integer(num), integer(den)],
    "mixer/audio/volume": volumes,
  };
  for (const [layer, settings] of numbered(channel.layers))
    Object.assign(state, within(`stage/layer/${layer}`, layerState(reader, id, layer, settings)));
  for (const [port, output] of numbered(channel.outputs)) {
    const file: State = output.type === "file" ? { "file/path": [output.path], "file/fps": [num / den] } : {};
    Object.assign(
      state,
      within(`output/port/${port}`, { consumer: [output.type === "file" ? "ffmpeg" : output.type], ...file }),
    );
  }
  return state;
}
