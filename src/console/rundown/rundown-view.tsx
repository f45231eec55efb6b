import type { VNode } from "preact";
import { useMemo } from "preact/hooks";
import type { ChannelResource } from "../../scene/resources.ts";
import { clipTime } from "../clips/clip-time.ts";
import { MediaThumbnail } from "../clips/media-thumbnail.tsx";
import { NoChannels } from "../live/live-view.tsx";
import { Screen } from "../live/monitor.tsx";
import { hrefOf, route } from "../state/route.ts";
import { channels } from "../state/scene.ts";
import { useRepeat } from "../state/watching.ts";
import { Button } from "../ui/button.tsx";
import { classes } from "../ui/classes.ts";
import { Empty, Panel } from "../ui/panel.tsx";
import { channelTally, TallyLamp } from "../ui/tally.tsx";
import { count, sourceName } from "../ui/words.ts";
import { openItemDialog } from "./item-dialog.tsx";
import { ItemList, NEXT } from "./item-list.tsx";
import { useRundownKeys } from "./keys.ts";
import { billingOf, type Library, useLibrary } from "./library.ts";
import { OnAir } from "./on-air.tsx";
import { openRundownDialog } from "./rundown-dialog.tsx";
import { readRundowns, rundowns } from "./rundowns.ts";
import { type Show, useShow } from "./show.ts";

const LIST_SECONDS = 10;
const KEYS = { Space: "Take", "↑ ↓": "Move Next", F1: "Out", F3: "Step", F4: "Pause", E: "Edit", "Alt ↑ ↓": "Reorder" };

interface PartProps {
  show: Show;
  library: Library | undefined;
}

function Programme({ id, channel }: { id: string; channel: ChannelResource | undefined }): VNode {
  return (
    <Panel title={id} class="monitor named" beside={channel && <TallyLamp tally={channelTally(channel)} />}>
      {channel ? (
        <Screen id={id} channel={channel} />
      ) : (
        <Empty title="This channel is not there any more" hint="Choose another in the rundown's settings." />
      )}
    </Panel>
  );
}

function UpNext({ show, library }: PartProps): VNode {
  const { next } = show;
  const { title, detail, icon = "clip", file, length, trouble } = next ? billingOf(next, library) : {};
  return (
    <section class="panel up-next" aria-label="Next">
      <MediaThumbnail file={file} icon={icon} />
      <div class="lines" aria-live="polite">
        <span class="heading">
          <TallyLamp tally={next ? NEXT : { lamp: "off", word: "End" }} />
          {length !== undefined && <time class="hint">{clipTime(length)}</time>}
        </span>
        <strong>{title ?? "Nothing is next"}</strong>
        <span class={classes("hint", trouble && "trouble")}>{trouble ?? detail ?? "Home goes back to the top"}</span>
      </div>
      <Button label="Take" kind="air" shortcut="Space" disabled={!next} onClick={show.take} />
    </section>
  );
}

function Items({ show, library }: PartProps): VNode {
  const { id, rundown } = show;
  const all = [...(rundowns.value ?? [])];
  const seconds = useMemo(
    () => rundown.items.reduce((sum, item) => sum + (billingOf(item, library).length ?? 0), 0),
    [rundown.items, library],
  );
  function choose({ currentTarget }: { currentTarget: HTMLSelectElement }): void {
    location.assign(
      hrefOf({ channel: rundowns.value?.get(currentTarget.value)?.channel, rundown: currentTarget.value }),
    );
  }
  const beside = (
    <>
      <select aria-label="Rundown" value={id} onChange={choose}>
        {all.map(([each, { name }]) => (
          <option key={each} value={each}>
            {name ?? each}
          </option>
        ))}
      </select>
      <span class="beside">
        <Button icon="edit" title="Rundown settings" quiet onClick={() => openRundownDialog(show)} />
        <Button icon="add" title="New rundown" quiet onClick={() => openRundownDialog()} />
      </span>
    </>
  );
  const tools = (
    <>
      <span class="hint">
        {count(rundown.items.length, "item")}
        {seconds > 0 && `, ${clipTime(seconds)} of clips`}
      </span>
      <Button icon="graphic" label="Add graphic" onClick={() => openItemDialog(show, "template")} />
      <Button icon="clip" label="Add clip" onClick={() => openItemDialog(show, "media")} />
    </>
  );
  const footer = (
    <footer class="keys">
      {Object.entries(KEYS).map(([key, meaning]) => (
        <span key={key}>
          <kbd>{key}</kbd> {meaning}
        </span>
      ))}
    </footer>
  );
  return (
    <Panel title="Rundown" class="rundown" beside={beside} tools={tools} footer={footer}>
      {rundown.items.length === 0 && (
        <Empty title="No items yet" hint="Add graphics and clips in the order in which they go on air." />
      )}
      <ItemList show={show} library={library} />
    </Panel>
  );
}

function ShowDesk({ show }: { show: Show }): VNode {
  const { channel, items } = show.rundown;
  const library = useLibrary([...new Set(items.map(({ set }) => sourceName(set.source)))].sort().join());
  useRundownKeys(show, library);
  return (
    <div class="rundown-view">
      <Items show={show} library={library} />
      <Programme key={channel} id={channel} channel={channels.value.get(channel)} />
      <UpNext show={show} library={library} />
      <OnAir show={show} library={library} />
    </div>
  );
}

function ChosenRundown({ id }: { id: string }): VNode {
  const show = useShow(id);
  return show ? <ShowDesk show={show} /> : <Empty title="Loading…" />;
}

export function RundownView(): VNode {
  useRepeat(readRundowns, LIST_SECONDS, undefined);
  if (!rundowns.value) return <Empty title="Loading…" />;
  const all = [...rundowns.value];
  const { rundown: named, channel } = route.value;
  const [id] = all.find(([each]) => each === named) ?? all.find(([, each]) => each.channel === channel) ?? all[0] ?? [];
  if (id) return <ChosenRundown key={id} id={id} />;
  if (channels.value.size === 0) return <NoChannels />;
  return (
    <Empty title="No rundowns yet" hint="A rundown is a list of graphics and clips, which you take to air one by one.">
      <Button label="New rundown" icon="add" kind="primary" onClick={() => openRundownDialog()} />
    </Empty>
  );
}
