import { useLayoutEffect } from "preact/hooks";

/** Presses the button in `holder` whose function key a key is, wherever the focus is, unless a dialog is open. */
export function useShortcuts(holder: { current: HTMLElement | null }): void {
  useLayoutEffect(() => {
    const press = (event: KeyboardEvent): void => {
      const modified = event.altKey || event.ctrlKey || event.metaKey || event.shiftKey;
      if (modified || !/^F\d$/.test(event.key) || document.querySelector("dialog[open]")) return;
      const button = holder.current?.querySelector<HTMLElement>(`[aria-keyshortcuts="${event.key}"]`);
      if (button) event.preventDefault();
      if (!event.repeat) button?.click();
    };
    addEventListener("keydown", press);
    return () => removeEventListener("keydown", press);
  }, [holder]);
}
