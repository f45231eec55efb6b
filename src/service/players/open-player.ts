import type { SingleSource } from "../../scene/source.ts";
import { ChannelPlayer } from "./channel-player.ts";
import { ClipPlayer } from "./clip-player.ts";
import { IngestPlayer } from "./ingest-player.ts";
import { InputPlayer } from "./input-player.ts";
import { PagePlayer } from "./page-player.ts";
import type { Player, PlayerHost, PlayerSpec, SinglePlayer } from "./player.ts";
import { PlaylistPlayer } from "./playlist-player.ts";
import { isPage } from "./template-state.ts";

function openSingle({ source, ...rest }: PlayerSpec<SingleSource>, host: PlayerHost): SinglePlayer {
  if (source.type === "channel") return new ChannelPlayer({ source, ...rest }, host);
  if (source.type === "ingest") return new IngestPlayer(source, host);
  if (source.type === "media") return new ClipPlayer({ source, ...rest }, host);
  return isPage(source) ? new PagePlayer({ source, ...rest }, host) : new InputPlayer(source, host);
}

export function openPlayer({ source, ...rest }: PlayerSpec, host: PlayerHost): Player {
  if (source.type !== "playlist") return openSingle({ source, ...rest }, host);
  const itemHost: PlayerHost = { ...host, entrance: "cued", place: undefined };
  return new PlaylistPlayer({ source, ...rest }, host, (spec, since) => openSingle(spec, { ...itemHost, since }));
}
