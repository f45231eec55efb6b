import { Fault } from "../../base/fault.ts";
import { parseDataText } from "../../scene/data-text.ts";
import type { LayerCommand } from "../../service/interface.ts";
import type { Answer, Call, ChannelCommand } from "./command.ts";
import { findTemplate, pageAt } from "./library.ts";

async function send(call: Call, command: LayerCommand): Promise<undefined> {
  call.stage.page(call);
  await call.service.command({ channel: call.channel, layer: call.layer }, command);
}

async function add(call: Call): Promise<undefined> {
  const { stage, channel, layer, log } = call;
  const [, name = "", ...rest] = call.args;
  // Flash templates took a start label before the flag.
  const [playOnLoad = "", data] = (rest[0] ?? "").length > 1 ? rest.slice(1) : rest;
  if (!/^[01]$/.test(playOnLoad)) throw new Fault("invalid", "play-on-load is 0 or 1");
  const source = pageAt(call, await findTemplate(call, name), data || undefined);

  // An unchanged source would not be loaded again, and ADD always starts a new page.
  const before = stage.layer(call)?.source;
  if (before && "url" in before && before.url === source.url) await stage.remove(channel, [layer]);
  await stage.put(call, source);
  if (playOnLoad === "0") return;
  await send(call, { action: "play" }).catch((error: unknown) => {
    if (Fault.from(error).kind !== "invalid") throw error;
    // The page is on air all the same, as it is in CasparCG.
    log.warn({ channel, layer }, Fault.from(error).message);
  });
}

async function remove(call: Call): Promise<undefined> {
  await call.stage.remove(call.channel, [call.layer]);
}

async function invoke(call: Call): Promise<Answer> {
  const label = call.args.slice(1).join(" ").trim();
  if (call.stage.page(call).type === "ograf") {
    const [, name = label, payload] = /^([^(]*)\((.*)\)$/s.exec(label) ?? [];
    await send(call, { action: "invoke", name, payload: payload ? parseDataText(payload) : undefined });
  } else {
    const script = `${label.endsWith(")") ? label : `${label}()`};\nundefined`;
    await call.service.evaluate({ channel: call.channel, layer: call.layer }, script);
  }
  return "";
}

/** The first argument of each is a layer inside a Flash host, which HTML templates do not have. */
export const CG_COMMANDS: Record<string, ChannelCommand> = {
  "CG ADD": { needs: 3, run: add },
  "CG PLAY": { needs: 1, run: (call) => send(call, { action: "play" }) },
  "CG STOP": { needs: 1, run: (call) => send(call, { action: "stop" }) },
  "CG NEXT": { needs: 1, run: (call) => send(call, { action: "next" }) },
  "CG UPDATE": { needs: 2, run: (call) => send(call, { action: "update", data: call.args[1] }) },
  "CG INVOKE": { needs: 2, run: invoke },
  "CG REMOVE": { needs: 1, run: (call) => call.stage.page(call) && remove(call) },
  "CG CLEAR": { needs: 0, run: remove },
};
