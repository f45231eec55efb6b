import type { ComponentChildren, VNode } from "preact";
import { useId } from "preact/hooks";

interface PanelProps {
  title: string;
  class: string;
  /** What stands beside the title, and at the header's far end. */
  beside?: ComponentChildren;
  tools?: ComponentChildren;
  /** What stays in view below the part that scrolls. */
  footer?: ComponentChildren;
  children: ComponentChildren;
}

export function Panel({ title, beside, tools, footer, children, ...props }: PanelProps): VNode {
  const id = useId();
  return (
    <section class={`panel ${props.class}`} aria-labelledby={id} tabIndex={-1}>
      <header>
        <h2 id={id}>{title}</h2>
        {beside}
        <div class="tools">{tools}</div>
      </header>
      <div class="panel-body">{children}</div>
      {footer}
    </section>
  );
}

/** Stands where there is nothing yet, and says what to do about it. */
export function Empty({
  title,
  hint,
  children,
}: {
  title: string;
  hint?: string;
  children?: ComponentChildren;
}): VNode {
  return (
    <div class="empty">
      <strong>{title}</strong>
      {hint && <p>{hint}</p>}
      {children}
    </div>
  );
}

/** A row of named figures. Those with no value are left out. */
export function Facts({ facts, alarming = [] }: { facts: Record<string, unknown>; alarming?: string[] }): VNode {
  return (
    <dl class="facts">
      {Object.entries(facts)
        .filter(([, value]) => value !== undefined)
        .map(([name, value]) => (
          <div key={name} class={alarming.includes(name) ? "trouble" : undefined}>
            <dt>{name}</dt>
            <dd>{String(value)}</dd>
          </div>
        ))}
    </dl>
  );
}
