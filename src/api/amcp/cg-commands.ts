import { Fault } from "../../base/fault.ts";
import { parseDataText } from "../../scene/data-text.ts";
import type { PageSource } from "../../scene/source.ts";
import type { LayerCommand } from "../../service/interface.ts";
import { isPage, samePage } from "../../service/players/template-state.ts";
import type { Call, ChannelCommand } from "./command.ts";
import type { Draft } from "./draft.ts";
import { findTemplate, pageAt } from "./library.ts";
import type { Answer, FollowUp, Step } from "./step.ts";

function pageOn(draft: Draft, call: Call): PageSource {
  const source = draft.foreground(call);
  if (source && isPage(source)) return source;
  throw new Fault("invalid", `layer ${call.layer} has no template or page`);
}

/** Does `work` on the page that the layer has now, unless the rest of the batch replaces that. */
export function onPage(call: Call, draft: Draft, work: (page: PageSource) => Promise<void>, answer?: Answer): FollowUp {
  const page = pageOn(draft, call);
  return async () => {
    const source = call.stage.foreground(call);
    if (source && samePage(source, page)) await work(page);
    return answer;
  };
}

async function send({ service, channel, layer }: Call, command: LayerCommand): Promise<void> {
  await service.command({ channel, layer }, command).catch((error: unknown) => {
    // A template need not define all four functions, and controllers call them regardless.
    const isUndefined = Fault.from(error).message.includes(`the page has no function ${command.action}()`);
    if (!isUndefined) throw error;
  });
}

function sending(call: Call, command: LayerCommand): Step {
  return (draft) => onPage(call, draft, () => send(call, command));
}

/** What is neither XML nor JSON may be the name of a dataset. */
async function dataOf({ service }: Call, text = ""): Promise<string> {
  return !/^\s*[<{]/.test(text) && (await service.datasets.has(text)) ? service.datasets.read(text) : text;
}

async function add(call: Call): Promise<Step> {
  const { channel, layer, log } = call;
  const [, name = "", ...rest] = call.args;
  // Flash templates took a start label before the flag.
  const [playOnLoad = "", data] = (rest[0] ?? "").length > 1 ? rest.slice(1) : rest;
  if (!/^[01]$/.test(playOnLoad)) throw new Fault("invalid", "play-on-load is 0 or 1");
  const source = pageAt(call, await findTemplate(call, name), (await dataOf(call, data)) || undefined);
  const playIn = (): Promise<void> =>
    send(call, { action: "play" }).catch((error: unknown) => {
      if (Fault.from(error).kind !== "invalid") throw error;
      // The page is on air all the same, as it is in CasparCG.
      log.warn({ channel, layer }, Fault.from(error).message);
    });
  return (draft) => {
    draft.load(call, { source });
    return playOnLoad === "1" ? onPage(call, draft, playIn) : undefined;
  };
}

/** Alone among the calls of a template, this one is no error in CasparCG where there is none. */
function play(call: Call): Step {
  return (draft) => {
    const source = draft.foreground(call);
    return source && isPage(source) ? sending(call, { action: "play" })(draft) : undefined;
  };
}

async function update(call: Call): Promise<Step> {
  return sending(call, { action: "update", data: await dataOf(call, call.args[1]) });
}

function invoke(call: Call): Step {
  const label = call.args.slice(1).join(" ").trim();
  const work = async ({ type }: PageSource): Promise<void> => {
    const address = { channel: call.channel, layer: call.layer };
    if (type === "ograf") {
      const [, name = label, text] = /^([^(]*)\((.*)\)$/s.exec(label) ?? [];
      await call.service.command(address, { action: "invoke", name, payload: text ? parseDataText(text) : undefined });
    } else await call.service.evaluate(address, `${label.endsWith(")") ? label : `${label}()`};\nundefined`);
  };
  return (draft) => onPage(call, draft, work, "");
}

function remove(call: Call): Step {
  return (draft) => {
    pageOn(draft, call);
    draft.load(call, { preload: draft.content(call).preload });
  };
}

/** The first argument of each is a layer inside a Flash host, which HTML templates do not have. */
export const CG_COMMANDS: Record<string, ChannelCommand> = {
  "CG ADD": { needs: 3, prepare: add },
  "CG PLAY": { needs: 1, prepare: play },
  "CG STOP": { needs: 1, prepare: (call) => sending(call, { action: "stop" }) },
  "CG NEXT": { needs: 1, prepare: (call) => sending(call, { action: "next" }) },
  "CG UPDATE": { needs: 2, prepare: update },
  "CG INVOKE": { needs: 2, prepare: invoke },
  "CG REMOVE": { needs: 1, prepare: remove },
  "CG CLEAR": { needs: 0, prepare: (call) => (draft) => void draft.load(call, {}) },
};
