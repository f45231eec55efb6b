import type { VNode } from "preact";
import { useState } from "preact/hooks";
import type { Box } from "../../scene/values.ts";
import { act } from "../state/scene.ts";
import { boxOf, type Grip, pulled } from "./box-moves.ts";
import type { Desk } from "./desk.ts";
import { followDrag } from "./drag.ts";
import type { StackedLayer } from "./stack.ts";
import { useSteering } from "./use-steering.ts";

const SNAP_PIXELS = 6;
const WHOLE: Grip = [0, 0];
const HANDLES: Record<string, Grip> = {
  nw: [-1, -1],
  n: [0, -1],
  ne: [1, -1],
  e: [1, 0],
  se: [1, 1],
  s: [0, 1],
  sw: [-1, 1],
  w: [-1, 0],
};
const ARROWS: Record<string, Grip> = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };

const percent = (part: number, whole: number): string => `${(100 * part) / whole}%`;

/** A layer's outline on the preview. A drag goes to air when it is let go, so the audience sees no fumbling. */
export function LayerBox({ desk, layer }: { desk: Desk; layer: StackedLayer }): VNode {
  const { channel } = desk;
  const [placed, place] = useSteering(boxOf(layer, channel), (box) =>
    act(`move ${layer.id}`, (api) => api.channel(desk.id).layer(layer.id).patch({ box })),
  );
  const [dragged, setDragged] = useState<Box>();
  const box = dragged ?? placed;
  const isSelected = desk.selected?.id === layer.id;

  function grab(event: PointerEvent): void {
    const outline = event.currentTarget as HTMLElement;
    desk.select(layer.id);
    // What fills the canvas must be chosen first: a slip of the mouse should not shift the programme.
    if (!isSelected && !layer.box) return;
    const grip = HANDLES[(event.target as HTMLElement).dataset.handle ?? ""] ?? WHOLE;
    const scale = channel.width / (outline.parentElement?.clientWidth ?? channel.width);
    let latest = placed;
    followDrag(event, {
      move(x, y, { altKey, shiftKey }): void {
        const reach = altKey ? 0 : SNAP_PIXELS * scale;
        latest = pulled(placed, { grip, x: x * scale, y: y * scale, reach, keepsShape: shiftKey }, channel);
        setDragged(latest);
      },
      end(dropped): void {
        if (dropped) place(latest);
        setDragged(undefined);
      },
    });
  }

  function nudge(event: KeyboardEvent): void {
    const arrow = ARROWS[event.key];
    if (!arrow) return;
    event.preventDefault();
    const step = event.shiftKey ? 10 : 1;
    const grip: Grip = event.ctrlKey || event.altKey ? [Math.abs(arrow[0]), Math.abs(arrow[1])] : WHOLE;
    place(pulled(placed, { grip, x: arrow[0] * step, y: arrow[1] * step, reach: 0 }, channel));
  }

  const figures = `${box.x}, ${box.y} · ${box.width}×${box.height}`;
  const coverage = Math.min(1, (placed.width * placed.height) / (channel.width * channel.height));
  return (
    <button
      type="button"
      class={`layer-box ${isSelected ? "selected" : ""} ${layer.box || isSelected ? "" : "fixed"}`}
      tabIndex={isSelected ? 0 : -1}
      aria-label={`Box of ${layer.id}: ${figures}. Arrow keys move it, with Ctrl they resize it, and Shift takes ten steps.`}
      data-layer={layer.id}
      style={{
        left: percent(box.x, channel.width),
        top: percent(box.y, channel.height),
        width: percent(box.width, channel.width),
        height: percent(box.height, channel.height),
        // Pages are mostly transparent, so a small box must be within reach even under a large one.
        zIndex:
          Math.round((1 - coverage) * 1000) * 100 + (isSelected ? 99 : desk.stack.length - desk.stack.indexOf(layer)),
      }}
      onPointerDown={grab}
      onKeyDown={nudge}
    >
      <span class={`caption ${box.y < channel.height / 12 ? "inside" : ""}`}>
        {layer.id} {isSelected && <span>{figures}</span>}
      </span>
      {isSelected && Object.keys(HANDLES).map((name) => <span key={name} data-handle={name} />)}
    </button>
  );
}
