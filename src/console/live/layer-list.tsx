import type { VNode } from "preact";
import { useLayoutEffect, useRef } from "preact/hooks";
import { Countdown } from "../clips/countdown.tsx";
import { act, channels, schedules } from "../state/scene.ts";
import { Button } from "../ui/button.tsx";
import { classes } from "../ui/classes.ts";
import { Icon } from "../ui/icon.tsx";
import { Empty, Panel } from "../ui/panel.tsx";
import { useRowDrag } from "../ui/row-drag.ts";
import { layerTally, TallyLamp } from "../ui/tally.tsx";
import { capitalised, sourceName } from "../ui/words.ts";
import { chosenTransition, type Desk, transition } from "./desk.ts";
import { openAddLayer } from "./layer-dialogs.tsx";
import { restack, type StackedLayer, stackOf } from "./stack.ts";
import { TransitionChooser } from "./transition-chooser.tsx";

const STEPS: Record<string, number> = { ArrowUp: -1, ArrowDown: 1 };

let moving = Promise.resolve();

/** Moves a layer down by `places`. Moves wait their turn, as each is worked out from the order that the last one left. */
function move(id: string, layer: string, places: number): void {
  moving = moving.then(() =>
    act(`reorder ${layer}`, async (api) => {
      const channel = channels.peek().get(id);
      const stack = channel ? stackOf(id, channel, schedules.peek().values()) : [];
      const layers = restack(stack, layer, stack.findIndex((other) => other.id === layer) + places);
      if (Object.keys(layers).length > 0) await api.channel(id).patch({ layers });
    }),
  );
}

function summaryOf({ source, status: { item } }: StackedLayer): string {
  if (source.type !== "playlist" || item === undefined) return sourceName(source);
  const playing = source.items[item]?.source;
  return `${item + 1}/${source.items.length} ${playing ? sourceName(playing) : ""}`;
}

function LayerRow({ desk, layer, place }: { desk: Desk; layer: StackedLayer; place: number }): VNode {
  const { id, visible, status } = layer;
  const name = useRef<HTMLButtonElement>(null);
  const [pull, drag] = useRowDrag(place, desk.stack.length, (places) => move(desk.id, id, places));
  // A browser takes the focus from an element that is moved.
  const hadFocus = name.current !== null && document.activeElement === name.current;
  useLayoutEffect(() => void (hadFocus && name.current?.focus()), [place]);

  function grab(event: PointerEvent): void {
    desk.select(id);
    drag(event);
  }

  function onKeyDown(event: KeyboardEvent): void {
    const step = STEPS[event.key];
    if (event.key === "Enter" && desk.selected?.id === id)
      document.querySelector<HTMLElement>(".layer-box.selected")?.focus();
    else if (!step) return;
    else if (!event.altKey) name.current?.closest("ul")?.querySelectorAll<HTMLElement>(".name")[place + step]?.focus();
    else if (!status.schedule) move(desk.id, id, step);
    event.preventDefault();
  }

  const trouble = status.error ?? (status.slow ? `Too slow: ${status.fps?.toFixed(0)} fps` : undefined);
  const verb = `${capitalised(transition.value?.type ?? "fade")} ${visible ? "out" : "in"}`;
  return (
    <li
      class={classes(desk.selected?.id === id && "selected", pull !== undefined && "dragged")}
      style={{ translate: pull === undefined ? "none" : `0 ${pull}px` }}
      data-layer={id}
    >
      <span class={status.schedule ? "lead" : "lead grip"} onPointerDown={status.schedule ? undefined : grab}>
        <Icon name={status.schedule ? "clock" : "grip"} />
      </span>
      <TallyLamp tally={layerTally(layer)} />
      <button
        type="button"
        class="name"
        ref={name}
        aria-pressed={desk.selected?.id === id}
        onClick={() => desk.select(id)}
        onKeyDown={onKeyDown}
      >
        <strong>{id}</strong>
        {status.remaining !== undefined && <Countdown layer={layer} />}
        <span class={trouble ? "trouble" : undefined}>{trouble ?? summaryOf(layer)}</span>
      </button>
      {status.schedule ? (
        <span class="hint">Scheduled</span>
      ) : (
        <Button
          label={verb}
          title={`${verb} ${id}`}
          kind={visible ? undefined : "air"}
          onClick={() =>
            void act(`fade ${id}`, (api) =>
              api.channel(desk.id).layer(id).patch({ visible: !visible }, chosenTransition()),
            )
          }
        />
      )}
    </li>
  );
}

export function LayerList({ desk }: { desk: Desk }): VNode {
  const { id, stack, selected } = desk;
  const canMove = (places: number): boolean =>
    !!selected && !selected.status.schedule && !!stack[stack.indexOf(selected) + places];
  const tools = (
    <>
      <TransitionChooser />
      <Button
        icon="up"
        title="Move the layer up"
        quiet
        disabled={!canMove(-1)}
        onClick={() => selected && move(id, selected.id, -1)}
      />
      <Button
        icon="down"
        title="Move the layer down"
        quiet
        disabled={!canMove(1)}
        onClick={() => selected && move(id, selected.id, 1)}
      />
      <Button icon="add" label="Add" title="Add layer" onClick={() => openAddLayer(desk)} />
    </>
  );
  return (
    <Panel title="Layers" class="layers" tools={tools}>
      {stack.length === 0 && <Empty title="No layers" hint="Add a page, a template or a clip to put it on air." />}
      <ul class="list">
        {stack.map((layer, place) => (
          <LayerRow key={layer.id} desk={desk} layer={layer} place={place} />
        ))}
      </ul>
    </Panel>
  );
}
