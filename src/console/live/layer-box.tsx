import type { CSSProperties, VNode } from "preact";
import { useState } from "preact/hooks";
import type { Box, Size } from "../../scene/values.ts";
import { act } from "../state/scene.ts";
import { classes } from "../ui/classes.ts";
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

function positionOf({ x, y, width, height }: Box, whole: Size): CSSProperties {
  const percent = (part: number, side: number): string => `${(100 * part) / side}%`;
  return {
    left: percent(x, whole.width),
    top: percent(y, whole.height),
    width: percent(width, whole.width),
    height: percent(height, whole.height),
  };
}

/** A layer's outline on the preview. A drag goes to air when it is let go, so the audience sees no fumbling. */
export function LayerBox({ desk, layer }: { desk: Desk; layer: StackedLayer }): VNode {
  const { channel } = desk;
  const stored = boxOf(layer, channel);
  const page = layer.source.type === "web" || layer.source.type === "ograf" ? layer.source : undefined;
  const viewport = page?.viewport ?? { width: stored.width, height: stored.height };
  const [placed, place] = useSteering(stored, (box) => {
    // A region is counted in the viewport's pixels, and would miss the graphics if the page were laid out again.
    const scales = page?.region && (box.width !== viewport.width || box.height !== viewport.height);
    const changes = scales ? { box, source: { viewport } } : { box };
    return act(`move ${layer.id}`, (api) => api.channel(desk.id).layer(layer.id).patch(changes));
  });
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
  const inBox = (part: Box, whole: Size): CSSProperties => {
    const coverage =
      (part.width * part.height * placed.width * placed.height) /
      (whole.width * whole.height * channel.width * channel.height);
    // Pages are mostly transparent, so a small box must be within reach even under a large one.
    const smallness = Math.round(Math.max(0, 1 - coverage) * 1000);
    const rank = isSelected ? 99 : desk.stack.length - desk.stack.indexOf(layer);
    return { ...positionOf(part, whole), zIndex: smallness * 100 + rank };
  };
  return (
    <button
      type="button"
      class={classes("layer-box", isSelected && "selected", !isSelected && !layer.box && "fixed")}
      tabIndex={isSelected ? 0 : -1}
      aria-label={`Box of ${layer.id}: ${figures}. Arrow keys move it, with Ctrl they resize it, and Shift takes ten steps.`}
      data-layer={layer.id}
      style={positionOf(box, channel)}
      onPointerDown={grab}
      onKeyDown={nudge}
    >
      {page?.region && <span class="reach" style={inBox(page.region, viewport)} />}
      {(isSelected || !page?.region) && <span class="reach" style={inBox(boxOf({}, viewport), viewport)} />}
      <span class={classes("caption", box.y < channel.height / 12 && "inside")}>
        {layer.id} {isSelected && <span>{figures}</span>}
      </span>
      {isSelected && Object.keys(HANDLES).map((name) => <span key={name} data-handle={name} />)}
    </button>
  );
}
