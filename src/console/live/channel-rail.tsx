import type { VNode } from "preact";
import { useRef } from "preact/hooks";
import { withDeadline } from "../../base/time.ts";
import type { ChannelResource } from "../../scene/resources.ts";
import { hrefOf } from "../state/route.ts";
import { channels } from "../state/scene.ts";
import { useLoaded } from "../state/use-loaded.ts";
import { useRepeat } from "../state/watching.ts";
import { Button } from "../ui/button.tsx";
import { Panel } from "../ui/panel.tsx";
import { channelTally, TallyLamp } from "../ui/tally.tsx";
import { count } from "../ui/words.ts";
import { openChannelDialog } from "./channel-dialog.tsx";
import { MeterBar } from "./meter.tsx";

const THUMBNAIL_WIDTH = 320;
const THUMBNAIL_SECONDS = 2;
const PATIENCE_SECONDS = 10;

/** Snapshots and not a stream, as a browser has too few connections for a stream from every channel. */
function Thumbnail({ id, channel }: { id: string; channel: ChannelResource }): VNode {
  const image = useRef<HTMLImageElement>(null);
  const { value: links } = useLoaded((api) => api.channel(id).links());
  const url =
    channel.status.state === "live" && links && `${links.snapshot}?width=${Math.min(THUMBNAIL_WIDTH, channel.width)}`;
  async function load(): Promise<void> {
    if (!url || !image.current) return;
    image.current.src = `${url}&at=${Date.now()}`;
    await withDeadline(
      image.current.decode().catch(() => {}),
      PATIENCE_SECONDS,
      () => {},
    );
  }
  useRepeat(load, THUMBNAIL_SECONDS, url);
  return <span class="thumbnail">{url && <img ref={image} alt="" />}</span>;
}

function ChannelCard({ id, channel, current }: { id: string; channel: ChannelResource; current: boolean }): VNode {
  const { layers, outputs, status } = channel;
  const parts = [...Object.values(layers), ...Object.values(outputs)];
  const faults = parts.filter(({ status: { state } }) => state === "retrying" || state === "failed").length;
  return (
    <a class="channel-card" href={hrefOf({ channel: id })} aria-current={current || undefined}>
      <span class="card-picture">
        <Thumbnail id={id} channel={channel} />
        {[0, 1].map((side) => (
          <MeterBar key={side} peak={status.audio?.peak[side]} />
        ))}
      </span>
      <strong>{id}</strong>
      <TallyLamp
        tally={
          faults > 0 && status.state === "live"
            ? { lamp: "trouble", word: count(faults, "fault") }
            : channelTally(channel)
        }
      />
    </a>
  );
}

export function ChannelRail({ current }: { current: string }): VNode {
  const add = <Button icon="add" title="New channel" quiet onClick={() => openChannelDialog()} />;
  return (
    <Panel title="Channels" class="channel-rail" tools={add}>
      {[...channels.value].map(([id, channel]) => (
        <ChannelCard key={id} id={id} channel={channel} current={id === current} />
      ))}
    </Panel>
  );
}
