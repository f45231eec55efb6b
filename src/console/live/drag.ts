/** A click may wobble this far and still not be a drag. */
const SLACK_PIXELS = 4;

interface DragListener {
  /** The distance from where the drag began. */
  move(x: number, y: number, event: PointerEvent): void;
  /** `dropped` is false after Escape, and when it was only a click. */
  end(dropped: boolean): void;
}

/** Follows the pointer that went down in `start`, by mouse, pen or touch alike. */
export function followDrag(start: PointerEvent, { move, end }: DragListener): void {
  if (start.button !== 0) return;
  const over = new AbortController();
  const { signal } = over;
  let dragging = false;
  const finish = (dropped: boolean): void => {
    over.abort();
    end(dropped);
  };
  const onMove = (event: PointerEvent): void => {
    const [x, y] = [event.clientX - start.clientX, event.clientY - start.clientY];
    dragging ||= Math.hypot(x, y) > SLACK_PIXELS;
    if (dragging) move(x, y, event);
  };
  (start.target as Element).setPointerCapture(start.pointerId);
  addEventListener("pointermove", onMove, { signal });
  addEventListener("pointerup", () => finish(dragging), { signal });
  addEventListener("pointercancel", () => finish(false), { signal });
  addEventListener("keydown", ({ key }) => key === "Escape" && finish(false), { signal });
}
