import { isDeepStrictEqual } from "node:util";
import { Fault } from "../../base/fault.ts";
import { isColor } from "../../scene/color.ts";
import { parse } from "../../scene/parse.ts";
import { expandShorthand } from "../../scene/shorthand.ts";
import { Source } from "../../scene/source.ts";
import { type Call, type ChannelCommand, isTween, numberOf, transitionOf, unsupported } from "./command.ts";
import { findByName, findTemplate, isUrl, listClips, pageAt } from "./library.ts";
import type { Cue } from "./stage.ts";

/** Clients send these with every clip, and they change nothing in a cut or a mix. */
const HARMLESS = /^(LEFT|RIGHT|FROMLEFT|FROMRIGHT|CLEAR_ON_404)$/;

function optionsOf(call: Call, words: string[]): { loop: boolean } & Pick<Cue, "transition"> {
  const options: ReturnType<typeof optionsOf> = { loop: false };
  const rest = words.map((word) => word.toUpperCase());
  for (let word = rest.shift(); word !== undefined; word = rest.shift()) {
    if (word === "LOOP") options.loop = true;
    else if (word === "MIX") {
      options.transition = transitionOf(call, rest.shift() ?? "", isTween(rest[0]) ? rest.shift() : undefined);
    } else if (word === "CUT") {
      if (/^\d/.test(rest[0] ?? "") && numberOf(rest.shift()) > 1) throw unsupported("a delayed CUT");
      if (isTween(rest[0])) rest.shift();
    } else if ((word === "SEEK" || word === "IN") && rest[0] === "0") rest.shift();
    else if (!HARMLESS.test(word)) throw unsupported(word);
  }
  return options;
}

async function sourceOf(call: Call, name: string, loop: boolean): Promise<Source | undefined> {
  if (name.toUpperCase() === "EMPTY") return undefined;
  if (/^(route|ndi):/i.test(name)) throw unsupported(name);
  const url = isUrl(name) ? name : findByName(await listClips(call.service.mediaFolders), name);
  if (url) {
    const { type } = expandShorthand(url);
    if (type === "web" || type === "ograf") return pageAt(call, url);
    return parse(Source, type === "media" ? { type, url, loop } : { type, url });
  }
  // CasparCG puts alpha first.
  const color = name.replace(/^#([\da-f]{2})([\da-f]{6})$/i, "#$2$1").toLowerCase();
  if (isColor(color)) return { type: "color", color };
  throw new Fault("not-found", `there is no clip "${name}" in the media folders`);
}

async function cueOf(call: Call): Promise<Cue> {
  const isPage = call.args[0]?.toUpperCase() === "[HTML]";
  const [name, ...words] = call.args.slice(isPage ? 1 : 0);
  if (!name) throw new Fault("invalid", "the clip or URL is missing");
  const { loop, transition } = optionsOf(call, words);
  const source = isPage ? pageAt(call, await findTemplate(call, name)) : await sourceOf(call, name, loop);
  return { source, transition };
}

function clearsLayer({ args }: Call, error: unknown): boolean {
  return Fault.from(error).kind === "not-found" && args.some((word) => word.toUpperCase() === "CLEAR_ON_404");
}

async function loadBackground(call: Call): Promise<undefined> {
  try {
    call.stage.slot(call).cue = await cueOf(call);
  } catch (error) {
    if (clearsLayer(call, error)) call.stage.slot(call).cue = {};
    throw error;
  }
}

async function take(call: Call): Promise<undefined> {
  const { stage, service, channel, layer } = call;
  const { cue } = stage.slot(call);
  stage.slot(call).cue = undefined;
  if (!cue) return;
  if (!cue.source) await stage.remove(channel, [layer], cue.transition);
  else if (!isDeepStrictEqual(stage.layer(call)?.source, cue.source)) await stage.put(call, cue.source, cue.transition);
  else if (cue.source.type !== "color") await service.command({ channel, layer }, { action: "reload" });
}

async function play(call: Call): Promise<undefined> {
  try {
    if (call.args.length > 0) await loadBackground(call);
  } catch (error) {
    if (clearsLayer(call, error)) await take(call);
    throw error;
  }
  await take(call);
}

async function stop({ stage, channel, layer }: Call): Promise<undefined> {
  await stage.remove(channel, [layer]);
}

async function clear({ stage, channel, layer, wholeChannel }: Call): Promise<undefined> {
  const layers = wholeChannel ? stage.layerIds(channel) : [layer];
  for (const id of layers) stage.slot({ channel, layer: id }).cue = undefined;
  await stage.remove(channel, layers);
}

async function callPage(call: Call): Promise<undefined> {
  call.stage.page(call);
  await call.service.evaluate({ channel: call.channel, layer: call.layer }, `${call.args.join(" ")};\nundefined`);
}

export const PLAY_COMMANDS: Record<string, ChannelCommand> = {
  PLAY: { needs: 0, run: play },
  LOADBG: { needs: 1, run: loadBackground },
  STOP: { needs: 0, run: stop },
  CLEAR: { needs: 0, run: clear },
  CALL: { needs: 1, run: callPage },
};
