import { useLayoutEffect, useRef } from "preact/hooks";
import { deleteItem, moveItem } from "./item-actions.ts";
import { openItemDialog } from "./item-dialog.tsx";
import { billingOf, type Library } from "./library.ts";
import type { Show } from "./show.ts";

/** Keys that may be held down. */
const MOVES: Record<string, number> = {
  ArrowUp: -1,
  ArrowDown: 1,
  PageUp: -10,
  PageDown: 10,
  Home: -Infinity,
  End: Infinity,
};

function isForRundown({ target, ctrlKey, metaKey }: KeyboardEvent): boolean {
  const isTyping = (target as Element).matches('select, textarea, input:not([type="range"])');
  return !ctrlKey && !metaKey && !isTyping && !document.querySelector("dialog[open]");
}

function actionOf({ key, altKey }: KeyboardEvent, show: Show, library?: Library): (() => unknown) | undefined {
  const { next } = show;
  const places = MOVES[key];
  if (altKey) return next && places && key.startsWith("Arrow") ? () => moveItem(show, next.id, places) : undefined;
  if (places) return () => show.step(places);
  if (key === " " || key === "F2") return show.take;
  if (next && key.toLowerCase() === "e") return () => openItemDialog(show, next);
  if (next && key === "Delete") return () => deleteItem(show, next.id, billingOf(next, library).title);
  return undefined;
}

/** The keys work wherever the focus is. Space always takes, and never presses the button that was last clicked. */
export function useRundownKeys(show: Show, library: Library | undefined): void {
  const latest = useRef({ show, library });
  latest.current = { show, library };
  useLayoutEffect(() => {
    const life = new AbortController();
    const onKey = (event: KeyboardEvent): void => {
      const action = isForRundown(event) && actionOf(event, latest.current.show, latest.current.library);
      if (!action) return;
      event.preventDefault();
      if (event.type === "keydown" && (!event.repeat || event.key in MOVES)) action();
    };
    for (const type of ["keydown", "keyup"] as const) addEventListener(type, onKey, { signal: life.signal });
    return () => life.abort();
  }, []);
}
