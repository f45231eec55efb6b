import type { ComponentChildren, VNode } from "preact";
import { useState } from "preact/hooks";
import type { ApiDocument, Schema } from "./document.ts";

type Named = ApiDocument["components"]["schemas"];

/** Its contents are made when it is first opened, as the whole tree would be very large. */
export function Fold({
  summary,
  children,
  ...props
}: {
  summary: ComponentChildren;
  class?: string;
  children(): VNode;
}): VNode {
  const [open, setOpen] = useState(false);
  return (
    <details class={props.class} onToggle={({ currentTarget }) => setOpen(currentTarget.open)}>
      <summary>{summary}</summary>
      {open && children()}
    </details>
  );
}

/** Text in which `this` is code. */
export function Prose({ text = "" }: { text?: string }): VNode {
  return <>{text.split("`").map((part, index) => (index % 2 ? <code key={index}>{part}</code> : part))}</>;
}

const nameOf = ({ $ref }: Schema): string | undefined => $ref?.replace(/.*\//, "");
const valuesOf = ({ additionalProperties: values }: Schema): Schema | undefined =>
  typeof values === "object" ? values : undefined;

function formsOf({ oneOf, anyOf }: Schema): Schema[] | undefined {
  return (oneOf ?? anyOf)?.flatMap((form) => formsOf(form) ?? form);
}

function typeText(schema: Schema): string {
  const choices = schema.enum ?? (schema.const === undefined ? undefined : [schema.const]);
  const values = valuesOf(schema);
  const forms = formsOf(schema);
  if (choices) return choices.map((choice) => JSON.stringify(choice)).join(" | ");
  if (forms) return [...new Set(forms.map(typeText))].join(" | ");
  if (schema.items) return `list of ${typeText(schema.items)}`;
  if (values && !schema.properties) return `{ key: ${typeText(values)} }`;
  return nameOf(schema) ?? [schema.type ?? "any"].flat().join(" | ");
}

/** The rows under a schema: its properties, its forms, or those of what it holds. */
function partsOf(schema: Schema, named: Named): EntryProps[] {
  const inner = named[nameOf(schema) ?? ""] ?? schema.items ?? valuesOf(schema);
  if (schema.properties) {
    return Object.entries(schema.properties).map(([name, part]) => ({
      name,
      schema: part,
      named,
      required: schema.required?.includes(name),
    }));
  }
  if (inner) return partsOf(inner, named);
  const forms = formsOf(schema)?.filter((form) => partsOf(form, named).length > 0) ?? [];
  return forms.map((form) => ({
    name: String(form.properties?.type?.const ?? `with ${form.required?.join(", ")}`),
    schema: form,
    named,
  }));
}

export interface EntryProps {
  name: string;
  schema: Schema;
  named: Named;
  required?: boolean;
}

/** A named value with its type and meaning, which unfolds if it has parts. */
export function Entry({ name, schema, named, required }: EntryProps): VNode {
  const { minimum, maximum = Number.MAX_SAFE_INTEGER } = schema;
  const notes = [
    required && "required",
    schema.readOnly && "read-only",
    maximum < Number.MAX_SAFE_INTEGER && `${minimum ?? ""} to ${maximum}`,
    schema.default !== undefined && `default ${JSON.stringify(schema.default)}`,
  ];
  const line = (
    <>
      <code>{name}</code> <span class="type">{typeText(schema)}</span>{" "}
      <span class="hint">{notes.filter(Boolean).join(", ")}</span>{" "}
      <span>
        <Prose text={schema.description} />
      </span>
    </>
  );
  const parts = partsOf(schema, named);
  if (parts.length === 0) return <div class="entry">{line}</div>;
  return (
    <Fold class="entry" summary={line}>
      {() => (
        <div>
          {parts.map((part) => (
            <Entry key={part.name} {...part} />
          ))}
        </div>
      )}
    </Fold>
  );
}
