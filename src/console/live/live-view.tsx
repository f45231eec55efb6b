import type { VNode } from "preact";
import { useState } from "preact/hooks";
import type { ChannelResource } from "../../scene/resources.ts";
import { route } from "../state/route.ts";
import { channels, schedules } from "../state/scene.ts";
import { Button } from "../ui/button.tsx";
import { Empty } from "../ui/panel.tsx";
import { openChannelDialog } from "./channel-dialog.tsx";
import { ChannelRail } from "./channel-rail.tsx";
import type { Desk } from "./desk.ts";
import { Inspector } from "./inspector.tsx";
import { LatestEvents } from "./latest-events.tsx";
import { LayerList } from "./layer-list.tsx";
import { Monitor } from "./monitor.tsx";
import { OutputList } from "./output-list.tsx";
import { stackOf } from "./stack.ts";

function ChannelDesk({ id, channel }: { id: string; channel: ChannelResource }): VNode {
  const [chosen, select] = useState<string>();
  const stack = stackOf(id, channel, schedules.value.values());
  const desk: Desk = { id, channel, stack, select, selected: stack.find((layer) => layer.id === chosen) };
  return (
    <>
      <Monitor desk={desk} />
      <LayerList desk={desk} />
      <Inspector key={desk.selected?.id} desk={desk} />
      <OutputList desk={desk} />
      <LatestEvents channel={id} />
    </>
  );
}

export function NoChannels(): VNode {
  return (
    <Empty
      title="No channels yet"
      hint="A channel is a canvas. Pages and clips go on it as layers, and outputs send it on."
    >
      <Button label="New channel" icon="add" kind="primary" onClick={() => openChannelDialog()} />
    </Empty>
  );
}

export function LiveView(): VNode {
  const all = [...channels.value];
  const [id, channel] = all.find(([name]) => name === route.value.channel) ?? all[0] ?? [];
  if (!id || !channel) return <NoChannels />;
  return (
    <div class="live-view">
      <ChannelRail current={id} />
      <ChannelDesk key={id} id={id} channel={channel} />
    </div>
  );
}
