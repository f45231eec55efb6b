import type { VNode } from "preact";
import { useRef } from "preact/hooks";
import type { RundownItem } from "../../scene/rundown.ts";
import { clipOn } from "../clips/clip.ts";
import { Countdown } from "../clips/countdown.tsx";
import { Scrubber } from "../clips/scrubber.tsx";
import { PauseButton } from "../clips/transport.tsx";
import type { StackedLayer } from "../live/stack.ts";
import { act, channels } from "../state/scene.ts";
import { Button } from "../ui/button.tsx";
import { Empty, Panel } from "../ui/panel.tsx";
import { useShortcuts } from "../ui/shortcuts.ts";
import { LayerLamp } from "../ui/tally.tsx";
import { billingOf, type Library } from "./library.ts";
import type { Show } from "./show.ts";

interface Airing {
  item: RundownItem;
  layer: StackedLayer;
}

/** The items on air with their layers, the last taken first. */
export function airingOf({ rundown: { channel, items, status } }: Show): Airing[] {
  return status.onAir.toReversed().flatMap((each) => {
    const item = items.find(({ id }) => id === each.item);
    const layer = channels.value.get(channel)?.layers[each.layer];
    return item && layer ? [{ item, layer: { ...layer, id: each.layer } }] : [];
  });
}

interface CardProps extends Airing {
  show: Show;
  library: Library | undefined;
  /** The function keys that are this card's. */
  keys: { out?: string; step?: string; pause?: string };
}

function Card({ show, library, item, layer, keys }: CardProps): VNode {
  const { channel } = show.rundown;
  const { title, hasSteps, file } = billingOf(item, library);
  const clip = clipOn(channel, layer, file?.fps);
  const step = (): Promise<void> =>
    act(`step ${title} on`, (api) => api.channel(channel).layer(layer.id).next().then(show.reread));
  return (
    <li data-item={item.id}>
      <div class="heading">
        <LayerLamp layer={layer} />
        <strong>{title}</strong>
        {layer.status.remaining !== undefined && <Countdown layer={layer} />}
        <div class="tools">
          {clip && <PauseButton clip={clip} shortcut={keys.pause} />}
          {hasSteps && <Button label="Step" icon="next" shortcut={keys.step} onClick={step} />}
          <Button label="Out" icon="stop" shortcut={keys.out} onClick={() => show.out(item.id)} />
          <Button icon="close" title={`Cut ${title} off`} quiet onClick={() => show.out(item.id, true)} />
        </div>
      </div>
      {clip && <Scrubber clip={clip} />}
      {layer.status.error && <p class="problem">{layer.status.error}</p>}
    </li>
  );
}

/** Each function key goes to the last item taken that can follow it. */
export function OnAir({ show, library }: Pick<CardProps, "show" | "library">): VNode {
  const list = useRef<HTMLUListElement>(null);
  useShortcuts(list);
  const all = airingOf(show);
  const stepping = all.find(({ item }) => billingOf(item, library).hasSteps);
  const pausing = all.find(({ layer }) => clipOn(show.rundown.channel, layer));
  const keysOf = (airing: Airing): CardProps["keys"] => ({
    out: airing === all[0] ? "F1" : undefined,
    step: airing === stepping ? "F3" : undefined,
    pause: airing === pausing ? "F4" : undefined,
  });
  return (
    <Panel title="On air" class="on-air">
      {all.length === 0 && <Empty title="Nothing from this rundown" />}
      <ul ref={list}>
        {all.map((airing) => (
          <Card key={airing.item.id} {...airing} show={show} library={library} keys={keysOf(airing)} />
        ))}
      </ul>
    </Panel>
  );
}
