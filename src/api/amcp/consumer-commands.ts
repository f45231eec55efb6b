import { Fault } from "../../base/fault.ts";
import { Output } from "../../scene/output.ts";
import { parse } from "../../scene/parse.ts";
import { type Call, type ChannelCommand, unsupported } from "./command.ts";
import { encodingOf } from "./ffmpeg-options.ts";
import type { FollowUp } from "./step.ts";

/** Where CasparCG, too, starts to number the consumers that a command gives no number. */
const FIRST_PORT = 100_000;
const PICTURE_SECONDS = 10;
const POLL_SECONDS = 0.04;

type Outputs = Record<string, Output>;

/** The settings that say what a consumer is and where it goes. They may be partial, as in `REMOVE 1 FILE`. */
function destinationOf({ args: [kind = "", name], peer, clock }: Call): Record<string, string | undefined> {
  const place = name?.replace(/<client_ip_address>/gi, peer.address.includes(":") ? `[${peer.address}]` : peer.address);
  switch (kind.toUpperCase()) {
    case "FILE":
      return { type: "file", path: place?.replaceAll("\\", "/") };
    case "STREAM": {
      const type = place && /^(rtmp(?=s?:)|srt(?=:)|udp(?=:))/i.exec(place)?.[0].toLowerCase();
      if (!type) throw new Fault("invalid", "a stream goes to a udp, srt, rtmp or rtmps URL");
      return { type, url: place };
    }
    case "IMAGE": {
      const time = new Date(clock.date()).toISOString().replace(/[-:]|\..*/g, "");
      return { type: "images", path: `${(place || time).replaceAll("\\", "/").replace(/\.png$/i, "")}.png` };
    }
    default:
      throw unsupported(`the consumer ${kind}`);
  }
}

/** The outputs that AMCP has numbered itself, and that go to `destination`. */
function portsTo(outputs: Outputs, destination: Record<string, string | undefined>): string[] {
  const goesThere = (output: Output): boolean =>
    Object.entries(destination).every(([key, value]) => value === undefined || Reflect.get(output, key) === value);
  return Object.entries(outputs).flatMap(([id, output]) => (Number(id) >= FIRST_PORT && goesThere(output) ? [id] : []));
}

function freePort(outputs: Outputs): string {
  let port = FIRST_PORT;
  while (outputs[port]) port++;
  return String(port);
}

async function edit({ service, channel }: Call, change: (outputs: Outputs) => void, wait = true): Promise<void> {
  await service.edit(({ channels }) => change(channels[channel]?.outputs ?? {}), { wait });
}

function removePorts(call: Call, ports: string[]): Promise<void> {
  return edit(call, (outputs) => {
    for (const port of ports) delete outputs[port];
  });
}

/** A picture's output leaves the scene again, or each restart would take another. */
async function finishPicture(call: Call, port: string): Promise<void> {
  const { service, clock, channel } = call;
  const deadline = clock.now() + PICTURE_SECONDS;
  const isBusy = (): boolean => ["starting", "live"].includes(service.outputStatus(channel, port).state);
  while (isBusy() && clock.now() < deadline) await clock.sleep(POLL_SECONDS);
  const { state, error } = service.outputStatus(channel, port);
  await removePorts(call, [port]);
  if (state !== "ended") throw new Fault("unavailable", error ?? "the picture was not written in time");
}

function add(call: Call): FollowUp {
  const { stage, channel, args } = call;
  const destination = destinationOf(call);
  const isPicture = destination.type === "images";
  const settings = isPicture
    ? { count: 1 }
    : encodingOf(args.slice(2), destination.path ?? destination.url ?? "", stage.fps(channel));
  const output = parse(Output, { ...destination, ...settings });
  return async () => {
    const { outputs } = stage.channel(channel);
    const port = call.wholeChannel ? (portsTo(outputs, destination)[0] ?? freePort(outputs)) : call.layer;
    // A stream is tried again for as long as it is there, so its receiver is not waited for.
    await edit(call, (all) => Object.assign(all, { [port]: output }), output.type === "file");
    if (isPicture) await finishPicture(call, port);
    return undefined;
  };
}

function remove(call: Call): FollowUp {
  const destination = call.wholeChannel ? destinationOf(call) : undefined;
  return async () => {
    const { outputs } = call.stage.channel(call.channel);
    const ports = destination ? portsTo(outputs, destination) : [call.layer].filter((port) => outputs[port]);
    if (ports.length === 0) throw new Fault("not-found", "there is no such consumer");
    await removePorts(call, ports);
    return undefined;
  };
}

/** The number after the channel's is the consumer's port, which is its output's id. */
export const CONSUMER_COMMANDS: Record<string, ChannelCommand> = {
  ADD: { needs: 1, prepare: (call) => () => add(call) },
  REMOVE: { needs: 0, prepare: (call) => () => remove(call) },
  PRINT: { needs: 0, prepare: (call) => () => add({ ...call, wholeChannel: true, args: ["IMAGE", ...call.args] }) },
};
