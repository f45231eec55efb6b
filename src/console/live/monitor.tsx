import type { ComponentChildren, VNode } from "preact";
import { useState } from "preact/hooks";
import { frameRateOf, framesPerSecond } from "../../scene/frame-rate.ts";
import { Button } from "../ui/button.tsx";
import { classes } from "../ui/classes.ts";
import { Facts, Panel } from "../ui/panel.tsx";
import { channelTally, TallyLamp } from "../ui/tally.tsx";
import { deleteChannel, openChannelDialog } from "./channel-dialog.tsx";
import type { Desk } from "./desk.ts";
import { LayerBox } from "./layer-box.tsx";
import { Meter } from "./meter.tsx";
import { Preview, SoundButton } from "./preview.tsx";

function Health({ desk: { channel } }: { desk: Desk }): VNode {
  const { mixer, memory, frames, restarts, overloaded } = channel.status;
  const facts = {
    Format: `${channel.width}×${channel.height}p${Number(framesPerSecond(frameRateOf(channel.fps)).toFixed(3))}`,
    Mixer: mixer && `${mixer.toUpperCase()}${memory === "dmabuf" ? ", dmabuf" : ""}`,
    Frames: frames.mixed.toLocaleString("en"),
    Late: frames.late.toLocaleString("en"),
    Dropped: frames.dropped.toLocaleString("en"),
    Restarts: restarts ?? 0,
    Load: overloaded ? "not keeping up" : undefined,
  };
  return (
    <Facts
      facts={facts}
      alarming={[...(overloaded ? ["Late", "Dropped", "Load"] : []), ...(restarts ? ["Restarts"] : [])]}
    />
  );
}

interface ScreenProps extends Pick<Desk, "id" | "channel"> {
  paused?: boolean;
  guides?: boolean;
  /** What is drawn over the picture. */
  children?: ComponentChildren;
}

/** A channel's picture, with its meter. */
export function Screen({ id, channel, paused, guides, children }: ScreenProps): VNode {
  return (
    <div class="well" style={{ "--aspect": channel.width / channel.height }}>
      <div class="screen">
        <div class={classes("canvas", guides && "guides")}>
          <Preview id={id} channel={channel} paused={paused} />
          {children}
        </div>
        <Meter channel={id} live={channel.status.state === "live"} />
      </div>
    </div>
  );
}

export function Monitor({ desk }: { desk: Desk }): VNode {
  const [paused, setPaused] = useState(false);
  const [guides, setGuides] = useState(false);
  const { id, channel, stack } = desk;
  const tally = channelTally(channel);
  const tools = (
    <>
      <SoundButton />
      <Button icon="guides" title="Safe areas" quiet pressed={guides} onClick={() => setGuides(!guides)} />
      <Button icon="pause" title="Pause the preview" quiet pressed={paused} onClick={() => setPaused(!paused)} />
      <Button icon="edit" title="Channel settings" quiet onClick={() => openChannelDialog(id)} />
      <Button icon="delete" title="Delete channel" quiet onClick={() => deleteChannel(desk)} />
    </>
  );
  return (
    <Panel title={id} class="monitor named" beside={<TallyLamp tally={tally} />} tools={tools}>
      <Screen id={id} channel={channel} paused={paused} guides={guides}>
        {/* By id, so that a change of order moves no element and takes no focus away. */}
        {stack
          .filter((layer) => !layer.status.schedule)
          .sort((a, b) => a.id.localeCompare(b.id))
          .map((layer) => (
            <LayerBox key={layer.id} desk={desk} layer={layer} />
          ))}
      </Screen>
      <Health desk={desk} />
    </Panel>
  );
}
