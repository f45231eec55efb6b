import { useState } from "preact/hooks";
import { followDrag } from "../live/drag.ts";

/** Drags row `place` of `count` by its grip. `pull` is how far, in pixels, while that lasts. */
export function useRowDrag(
  place: number,
  count: number,
  drop: (places: number) => void,
): [pull: number | undefined, grab: (event: PointerEvent) => void] {
  const [pull, setPull] = useState<number>();

  function grab(event: PointerEvent): void {
    const height = (event.target as Element).closest("li")?.offsetHeight ?? 1;
    let places = 0;
    followDrag(event, {
      move(_x, y): void {
        const within = Math.max(-place, Math.min(count - 1 - place, y / height));
        places = Math.round(within);
        setPull(within * height);
      },
      end(dropped): void {
        if (dropped) drop(places);
        setPull(undefined);
      },
    });
  }

  return [pull, grab];
}
