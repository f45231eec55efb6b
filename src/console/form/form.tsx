import { type ComponentChildren, createContext, type VNode } from "preact";
import { useContext, useLayoutEffect, useRef, useState } from "preact/hooks";
import { capitalised } from "../ui/words.ts";
import type { Draft } from "./draft.ts";

const DraftContext = createContext<Draft | undefined>(undefined);

/** The draft of the form that a field is in. */
export function useFormDraft(): Draft {
  const draft = useContext(DraftContext);
  if (!draft) throw new Error("a field must be inside a Form");
  return draft;
}

interface FormProps {
  draft: Draft;
  label?: string;
  onSubmit(): Promise<unknown>;
  children: ComponentChildren;
}

/** A problem is shown beside the field at fault, which takes the focus. One with no such field heads the form. */
export function Form({ draft, label, onSubmit, children }: FormProps): VNode {
  const form = useRef<HTMLFormElement>(null);
  const [hasField, setHasField] = useState(true);
  const { problem } = draft;

  useLayoutEffect(() => {
    const field = form.current?.querySelector<HTMLElement>('[aria-invalid="true"]');
    field?.closest("details")?.setAttribute("open", "");
    field?.focus();
    setHasField(!problem || Boolean(field));
  }, [problem]);

  function submit(event: Event): void {
    event.preventDefault();
    void draft.send(onSubmit);
  }

  return (
    <form ref={form} aria-label={label} noValidate autocomplete="off" onSubmit={submit}>
      {problem && !hasField && (
        <p class="problem" role="alert">
          {capitalised(problem.message)}
          {problem.field && ` (${problem.field})`}
        </p>
      )}
      <DraftContext.Provider value={draft}>{children}</DraftContext.Provider>
    </form>
  );
}

/** Fields side by side. */
export function Row({ children }: { children: ComponentChildren }): VNode {
  return <div class="row">{children}</div>;
}
