import type { VNode } from "preact";
import { isObject } from "../../scene/merge-patch.ts";
import { EXACT, JSON_TEXT, LINES } from "../form/codecs.ts";
import { CheckField, Group, NumberField, SelectField, TextField } from "../form/fields.tsx";
import { useFormDraft } from "../form/form.tsx";
import { Button } from "../ui/button.tsx";
import { defaultsOf, type FieldSchema, propertiesOf, schemaOf, typeOf } from "./data-schema.ts";

interface DataProps {
  path: readonly string[];
  schema: unknown;
}

const SHORT_LABEL = 22;
const SHORT_TEXT = 8;

/** Judged by the schema and never by the value, so that no field moves while it is typed in. */
function isShort(schema: FieldSchema): boolean {
  const type = typeOf(schema, undefined);
  if (type !== "string") return type === "number" || type === "integer";
  return (
    schema.gddType !== "multi-line" &&
    typeof schema.default === "string" &&
    schema.default !== "" &&
    schema.default.length <= SHORT_TEXT
  );
}

function firstText(...candidates: unknown[]): string | undefined {
  return candidates.find((candidate) => typeof candidate === "string" && candidate) as string | undefined;
}

/** A list of objects: the fields of each, and the means to add and remove one. `schema` is that of an item. */
function ListFields({ path, schema, label }: DataProps & { label: string }): VNode {
  const draft = useFormDraft();
  const stored = draft.get(path);
  const items = Array.isArray(stored) ? stored : [];
  return (
    <Group title={label}>
      {items.map((_, index) => (
        <div key={index} class="item">
          <Group title={`Item ${index + 1}`}>
            <DataFields path={[...path, String(index)]} schema={schema} />
          </Group>
          <Button
            icon="close"
            title={`Remove item ${index + 1}`}
            quiet
            onClick={() => draft.set(path, items.toSpliced(index, 1))}
          />
        </div>
      ))}
      <Button icon="add" label="Add an item" onClick={() => draft.set(path, [...items, defaultsOf(schema) ?? {}])} />
    </Group>
  );
}

function DataField({ path, ...props }: DataProps): VNode {
  const value = useFormDraft().get(path);
  const schema = schemaOf(props.schema);
  const label = firstText(schema.title, schema.label, path.at(-1)) ?? "";
  const hint = firstText(schema.description);
  const field = { path, label, hint, short: !hint && label.length <= SHORT_LABEL && isShort(schema) };
  if (Array.isArray(schema.enum)) return <SelectField {...field} choices={schema.enum} />;
  switch (typeOf(schema, value)) {
    case "boolean":
      return <CheckField {...field} />;
    case "number":
    case "integer":
      return <NumberField {...field} />;
    case "object":
      if (!schema.properties && !isObject(value)) return <TextField {...field} codec={JSON_TEXT} rows={4} />;
      return (
        <Group title={field.label}>
          <DataFields path={path} schema={schema} />
        </Group>
      );
    case "array":
      if (schemaOf(schema.items).properties) return <ListFields path={path} schema={schema.items} label={label} />;
      if (schemaOf(schema.items).type !== "string") return <TextField {...field} codec={JSON_TEXT} rows={6} />;
      return <TextField {...field} hint={field.hint ?? "One on each line"} codec={LINES} rows={4} />;
    default: {
      if (schema.gddType === "color-rrggbb") return <TextField {...field} type="color" />;
      // A one-line input would drop the line breaks of what it is given.
      const hasLines = schema.gddType === "multi-line" || /[\r\n]/.test(String(value));
      return <TextField {...field} codec={EXACT} rows={hasLines ? 3 : undefined} />;
    }
  }
}

/** A field for each property of the schema, and for each key that the data has besides. */
export function DataFields({ path, schema }: DataProps): VNode {
  const data = useFormDraft().get(path);
  const properties = propertiesOf(schema);
  const keys = new Set([...Object.keys(properties), ...Object.keys(isObject(data) ? data : {})]);
  return (
    <div class="data-fields">
      {[...keys].map((key) => (
        <DataField key={key} path={[...path, key]} schema={properties[key]} />
      ))}
    </div>
  );
}
