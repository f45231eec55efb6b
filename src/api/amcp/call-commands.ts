import { Fault } from "../../base/fault.ts";
import type { MediaSource } from "../../scene/source.ts";
import { isPage } from "../../service/players/template-state.ts";
import { onPage } from "./cg-commands.ts";
import { type Call, type ChannelCommand, framesOf, numberOf, unsupported } from "./command.ts";
import type { Draft } from "./draft.ts";
import { newInstance } from "./library.ts";
import type { Step } from "./step.ts";

/** A clip's points, in frames of the channel. */
interface Points {
  in: number;
  out: number;
  now: number;
}

function pointsOf(call: Call, clip: MediaSource, inBackground: boolean): Points {
  const status = call.service.layerStatus(call);
  const { duration = 0 } = (inBackground ? status.preload : status) ?? {};
  const now = (inBackground ? undefined : status.position) ?? clip.cue ?? clip.start ?? 0;
  const frames = (seconds: number): number => Math.round(seconds * call.stage.fps(call.channel));
  const ends = [clip.end, duration].filter((end): end is number => !!end);
  return { in: frames(clip.start ?? 0), out: ends.length > 0 ? frames(Math.min(...ends)) : 0, now: frames(now) };
}

function seekTarget(points: Points, [where = "", offset = "0"]: string[]): number {
  // CasparCG's END is the length, which is the out point only for a clip that plays from its start.
  const named: Record<string, number> = {
    REL: points.now,
    IN: points.in,
    OUT: points.out,
    END: points.out - points.in,
  };
  return (
    (Object.hasOwn(named, where.toUpperCase()) ? (named[where.toUpperCase()] ?? 0) : numberOf(where)) + numberOf(offset)
  );
}

/** The settings that a call changes, and the value that it answers with. */
function settingOf(call: Call, clip: MediaSource, points: Points): [Partial<MediaSource>, number] {
  const [name = "", value] = call.args;
  const fps = call.stage.fps(call.channel);
  const length = Math.max(0, points.out - points.in);
  switch (name.toUpperCase()) {
    case "LOOP":
      if (value !== undefined && !/^[01]$/.test(value)) throw new Fault("invalid", "LOOP is 0 or 1");
      return value === undefined ? [{}, Number(clip.loop)] : [{ loop: value === "1" }, Number(value)];
    case "IN":
    case "START": {
      if (value === undefined) return [{}, points.in];
      // The clip goes on where it is, and keeps a length that it was given.
      const start = framesOf(value) / fps;
      const end = clip.end && start + clip.end - (clip.start ?? 0);
      return [{ start, end, cue: clip.cue ?? clip.start ?? 0 }, framesOf(value)];
    }
    case "OUT":
      return value === undefined ? [{}, points.out] : [{ end: framesOf(value) / fps }, framesOf(value)];
    case "LENGTH":
      return value === undefined ? [{}, length] : [{ end: (points.in + framesOf(value)) / fps }, framesOf(value)];
    default:
      throw unsupported(`CALL ${name} on a clip`);
  }
}

function callClip(call: Call, draft: Draft, clip: MediaSource, inBackground: boolean): ReturnType<Step> {
  const { service, channel, layer, args } = call;
  const change = (settings: Partial<MediaSource>): void => {
    const [{ source, preload }, changed] = [draft.content(call), { ...clip, ...settings }];
    if (Object.keys(settings).length === 0) return;
    draft.load(
      call,
      inBackground ? { source, preload: { ...preload, source: changed } } : { source: changed, preload },
    );
  };
  const points = pointsOf(call, clip, inBackground);
  if (args[0]?.toUpperCase() !== "SEEK") {
    const [settings, value] = settingOf(call, clip, points);
    change(settings);
    return String(value);
  }
  const frame = seekTarget(points, args.slice(1));
  const position = Math.max(0, Math.min(frame, (points.out || Infinity) - 1)) / call.stage.fps(channel);
  if (!call.batched && !inBackground)
    return () => service.command({ channel, layer }, { action: "seek", position }).then(() => String(frame));
  // A seek lands when it can, whereas the clip opened at that place lands with the rest of its write.
  change({ cue: position, instance: newInstance() });
  return String(frame);
}

function callOn(call: Call, inBackground: boolean): Step {
  const { service, channel, layer, args } = call;
  return (draft) => {
    const content = draft.content(call);
    const source = inBackground ? content.preload?.source : content.source;
    if (!source) return undefined;
    if (source.type === "media") return callClip(call, draft, source, inBackground);
    if (inBackground || !isPage(source)) throw new Fault("invalid", `layer ${layer} has nothing that takes this call`);
    return onPage(call, draft, async () => {
      if (args[0] === "RELOAD") await service.command({ channel, layer }, { action: "reload" });
      else await service.evaluate({ channel, layer }, `${args.join(" ")};\nundefined`);
    });
  };
}

export const CALL_COMMANDS: Record<string, ChannelCommand> = {
  CALL: { needs: 1, prepare: (call) => callOn(call, false) },
  CALLBG: { needs: 1, prepare: (call) => callOn(call, true) },
};
