import { basename, dirname } from "node:path";
import { channelState, videoModeOf } from "./channel-state.ts";
import type { ChannelCommand, Context, ServerCommand } from "./command.ts";
import type { State, Value } from "./state.ts";

/** Clients choose their dialect by the number. */
const VERSION = "2.3.3 Webkeyer";
const DECLARATION = '<?xml version="1.0" encoding="utf-8"?>';

function element(name: string, ...children: string[]): string {
  return `<${name}>${children.join("")}</${name}>`;
}

function leaf(name: string, value: Value): string {
  const text = String(typeof value === "object" ? value.value : value);
  return element(
    name,
    text.replace(/[&<>\r\n]/g, (letter) => `&#${letter.charCodeAt(0)};`),
  );
}

/** Each value is an element. A name cannot be a number, so `layer/10` is `layer_10` in `layer`. */
function elementsOf(state: State, parent = ""): string[] {
  const branches = new Map<string, State>();
  for (const [path, values] of Object.entries(state)) {
    const [head = "", ...rest] = path.split("/");
    branches.set(head, Object.assign(branches.get(head) ?? {}, { [rest.join("/")]: values }));
  }
  return [...branches].flatMap(([head, branch]) => {
    const name = /^\d/.test(head) ? `${parent}_${head}` : head;
    return branch[""]?.map((value) => leaf(name, value)) ?? element(name, ...elementsOf(branch, name));
  });
}

/** CasparCG has one folder of each kind, so a name that says which it is decides among several. */
function pathsOf({ service: { mediaFolders, datasets } }: Context): string {
  const folderFor = (kind: RegExp): string =>
    mediaFolders.find((each) => kind.test(basename(each))) ?? mediaFolders[0] ?? "";
  const folders = {
    "media-path": folderFor(/media|clip/i),
    "log-path": dirname(datasets.folder),
    "data-path": datasets.folder,
    "template-path": folderFor(/template/i),
    "initial-path": dirname(datasets.folder),
  };
  return element("paths", ...Object.entries(folders).map(([name, folder]) => leaf(name, `${folder}/`)));
}

function configuration(context: Context): string {
  const { stage, peer } = context;
  const channels = [...stage.channelNumbers()]
    .sort(([, a], [, b]) => a - b)
    .map(([id]) => element("channel", leaf("video-mode", videoModeOf(stage.channel(id))), element("consumers")));
  return element(
    "configuration",
    pathsOf(context),
    element("channels", ...channels),
    element("controllers", element("tcp", leaf("port", peer.amcpPort), leaf("protocol", "AMCP"))),
    peer.oscPort === undefined ? "" : element("osc", leaf("default-port", peer.oscPort)),
  );
}

function listChannels({ stage }: Context): string[] {
  return [...stage.channelNumbers()].map(([id, number]) => `${number} ${videoModeOf(stage.channel(id))} PLAYING`);
}

/** As in CasparCG 2.3, the answer for a layer is that for its whole channel. */
export const CHANNEL_INFO: ChannelCommand = {
  needs: 0,
  prepare: (call) => () => async () =>
    DECLARATION + element("channel", ...elementsOf(channelState(call, call.channel))),
};

export const INFO_COMMANDS: Record<string, ServerCommand> = {
  VERSION: { needs: 0, run: () => VERSION },
  INFO: { needs: 0, run: listChannels },
  "INFO CONFIG": { needs: 0, run: (context) => DECLARATION + configuration(context) },
  "INFO PATHS": { needs: 0, run: (context) => DECLARATION + pathsOf(context) },
};
