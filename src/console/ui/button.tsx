import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { classes } from "./classes.ts";
import { Icon, type IconName } from "./icon.tsx";

interface ButtonProps {
  /** The words on it. Without them it shows only its icon. */
  label?: string;
  /** Its name in full, for a screen reader and as a tooltip. */
  title?: string;
  icon?: IconName;
  /** `air` puts something on air, and `danger` cannot be undone. */
  kind?: "primary" | "air" | "danger";
  quiet?: boolean;
  pressed?: boolean;
  shortcut?: string;
  submit?: boolean;
  disabled?: boolean;
  busy?: boolean;
  autofocus?: boolean;
  /** The button is busy until a promise that this returns has settled. */
  onClick?(): unknown;
}

export function Button({ label, title, icon, kind, quiet, shortcut, onClick, ...props }: ButtonProps): VNode {
  const [working, setWorking] = useState(false);
  const busy = working || props.busy;
  // A button with `disabled` would drop the keyboard's focus.
  const blocked = busy || props.disabled;

  function click(event: MouseEvent): void {
    if (blocked) event.preventDefault();
    const result = !blocked && onClick?.();
    if (!(result instanceof Promise)) return;
    setWorking(true);
    void result.finally(() => setWorking(false));
  }

  return (
    <button
      type={props.submit ? "submit" : "button"}
      class={classes("button", kind, quiet && "quiet", !label && "square", busy && "busy")}
      title={title}
      aria-label={title}
      aria-pressed={props.pressed}
      aria-keyshortcuts={shortcut}
      aria-disabled={blocked || undefined}
      data-autofocus={props.autofocus}
      onClick={click}
    >
      {icon && <Icon name={icon} />}
      {label}
      {shortcut && (
        <span aria-hidden="true">
          <kbd>{shortcut}</kbd>
        </span>
      )}
    </button>
  );
}
