import type { ComponentChildren, VNode } from "preact";
import { useId, useLayoutEffect, useRef } from "preact/hooks";
import { classes } from "../ui/classes.ts";
import { capitalised } from "../ui/words.ts";
import { type Codec, JSON_TEXT, NUMBER, SETTING } from "./codecs.ts";
import { useFormDraft } from "./form.tsx";
import { type Path, stepsOf } from "./paths.ts";

export interface FieldProps {
  path: Path;
  label: string;
  hint?: string;
  /** Among a template's fields, it shares its line with another. */
  short?: boolean;
}

interface ControlAttributes {
  id: string;
  name: string;
  "aria-invalid": boolean;
  "aria-describedby": string | undefined;
}

/** A control with its label, and with its hint or what the service found wrong with it. */
export function Field(props: FieldProps & { kind?: string; children(control: ControlAttributes): VNode }): VNode {
  const { problem, isEdited } = useFormDraft();
  const id = useId();
  const name = stepsOf(props.path).join(".");
  const isAtFault = `${problem?.field}.`.startsWith(`${name}.`);
  const inside = problem?.field?.slice(name.length + 1);
  // The API begins with the key, which an operator knows by the label above.
  const cause = inside
    ? problem?.message
    : problem?.message.replace(/^\w+ (?=(must|is|has) )/, (key) => (name.endsWith(key.trim()) ? "" : key));
  const note = problem && isAtFault ? capitalised(cause ?? "") + (inside ? ` (${inside})` : "") : props.hint;
  return (
    <div class={classes("field", props.kind, props.short && "short", isEdited(props.path) && "edited")}>
      <label for={id}>{props.label}</label>
      {props.children({ id, name, "aria-invalid": isAtFault, "aria-describedby": note && `${id}-note` })}
      {note && (
        <p id={`${id}-note`} class={isAtFault ? "problem" : "hint"}>
          {note}
        </p>
      )}
    </div>
  );
}

interface TextProps extends FieldProps {
  codec?: Codec;
  placeholder?: string;
  /** Makes it a text area of this many lines. */
  rows?: number;
  type?: "text" | "password" | "time" | "datetime-local" | "color";
  suggestions?: string[];
  autofocus?: boolean;
}

export function TextField({ codec = SETTING, rows, type, suggestions, autofocus, ...props }: TextProps): VNode {
  const draft = useFormDraft();
  const input = useRef<HTMLInputElement>(null);
  useLayoutEffect(() => void (autofocus && input.current?.focus()), []);
  const typing = {
    value: draft.textOf(props.path, codec),
    placeholder: props.placeholder,
    spellcheck: false,
    onInput: (event: Event): void => draft.type(props.path, (event.target as HTMLInputElement).value, codec),
  };
  return (
    <Field {...props} kind={codec === JSON_TEXT ? "code" : undefined}>
      {(control) =>
        rows ? (
          <textarea {...control} {...typing} rows={rows} />
        ) : (
          <>
            <input
              {...control}
              {...typing}
              ref={input}
              type={type as "text"}
              list={suggestions && `${control.id}-list`}
              data-autofocus={autofocus}
            />
            {suggestions && (
              <datalist id={`${control.id}-list`}>
                {suggestions.map((text) => (
                  <option key={text} value={text} />
                ))}
              </datalist>
            )}
          </>
        )
      }
    </Field>
  );
}

export function NumberField(props: FieldProps & { placeholder?: string }): VNode {
  return <TextField {...props} codec={NUMBER} />;
}

interface SelectProps extends FieldProps {
  choices: readonly unknown[];
  /** The choice that a setting which is left out amounts to. */
  usual?: unknown;
}

/** A value that is none of the choices is offered too, so that opening a form changes nothing. */
export function SelectField({ choices, usual, ...props }: SelectProps): VNode {
  const draft = useFormDraft();
  const value = draft.get(props.path) ?? usual;
  const offered = choices.includes(value) ? choices : [value, ...choices];
  return (
    <Field {...props}>
      {(control) => (
        <select
          {...control}
          value={offered.indexOf(value)}
          onChange={({ currentTarget }) => draft.set(props.path, offered[currentTarget.selectedIndex])}
        >
          {offered.map((choice, index) => (
            <option key={index} value={index}>
              {String(choice ?? "default")}
            </option>
          ))}
        </select>
      )}
    </Field>
  );
}

interface CheckProps extends FieldProps {
  /** The value that a tick stands for. */
  on?: unknown;
  /** No tick leaves the setting out, as it does wherever `on` is not `true`. */
  optional?: boolean;
}

export function CheckField({ on = true, optional, ...props }: CheckProps): VNode {
  const draft = useFormDraft();
  const off = on === true && !optional ? false : undefined;
  return (
    <Field {...props} kind="check">
      {(control) => (
        <input
          {...control}
          type="checkbox"
          checked={Boolean(draft.get(props.path))}
          onChange={({ currentTarget }) => draft.set(props.path, currentTarget.checked ? on : off)}
        />
      )}
    </Field>
  );
}

interface SegmentsProps<Key extends string> {
  label: string;
  choices: Record<Key, string>;
  value: Key;
  onChange(key: NoInfer<Key>): void;
}

/** One choice of a few, all in view. They are radio buttons, so the arrow keys move among them. */
export function Segments<Key extends string>({ label, choices, value, onChange }: SegmentsProps<Key>): VNode {
  const name = useId();
  return (
    <div class="segments" role="radiogroup" aria-label={label}>
      {(Object.keys(choices) as Key[]).map((key) => (
        <label key={key}>
          <input type="radio" name={name} checked={key === value} onChange={() => onChange(key)} />
          {choices[key]}
        </label>
      ))}
    </div>
  );
}

export function Group({ title, children }: { title: string; children: ComponentChildren }): VNode {
  return (
    <fieldset>
      <legend>{title}</legend>
      {children}
    </fieldset>
  );
}
