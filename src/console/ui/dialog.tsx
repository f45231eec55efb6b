import { signal } from "@preact/signals";
import { type ComponentChildren, Fragment, type VNode } from "preact";
import { useId, useLayoutEffect, useRef } from "preact/hooks";
import { Button } from "./button.tsx";

/** The last is on top. */
const opened = signal<{ key: number; dialog: VNode }[]>([]);
let lastKey = 0;

/** Shows what `make` gives, until that calls `close`. */
export function openDialog(make: (close: () => void) => VNode): void {
  const key = ++lastKey;
  const close = (): void => {
    opened.value = opened.value.filter((other) => other.key !== key);
  };
  opened.value = [...opened.value, { key, dialog: make(close) }];
}

export function DialogHost(): VNode {
  return (
    <div>
      {opened.value.map(({ key, dialog }) => (
        <Fragment key={key}>{dialog}</Fragment>
      ))}
    </div>
  );
}

interface DialogProps {
  title: string;
  wide?: boolean;
  close(): void;
  children: ComponentChildren;
}

export function Dialog({ title, wide, close, children }: DialogProps): VNode {
  const id = useId();
  const element = useRef<HTMLDialogElement>(null);
  useLayoutEffect(() => {
    const dialog = element.current;
    const opener = document.activeElement;
    const panel = opener?.closest<HTMLElement>(".panel");
    dialog?.showModal();
    dialog?.querySelector<HTMLElement>("[data-autofocus]")?.focus();
    return () => {
      // Closing gives the focus back. If what had it has just been deleted, its panel is the nearest place.
      dialog?.close();
      if (!opener?.isConnected) panel?.focus();
    };
  }, []);
  return (
    <dialog ref={element} class={wide ? "wide" : undefined} aria-labelledby={id} onClose={close}>
      <h2 id={id}>{title}</h2>
      {children}
    </dialog>
  );
}

export function DialogButtons({ close, children }: { close(): void; children: ComponentChildren }): VNode {
  return (
    <footer>
      <Button label="Cancel" onClick={close} />
      {children}
    </footer>
  );
}

interface Question {
  title: string;
  consequence: string;
  /** The words on the button that goes ahead. */
  verb: string;
  action(): Promise<void>;
}

/** Asks before `action`. Cancel comes first and so has the focus: a stray Enter does no harm. */
export function askFirst({ title, consequence, verb, action }: Question): void {
  openDialog((close) => (
    <Dialog title={title} close={close}>
      <p>{consequence}</p>
      <DialogButtons close={close}>
        <Button label={verb} kind="danger" onClick={() => action().finally(close)} />
      </DialogButtons>
    </Dialog>
  ));
}
