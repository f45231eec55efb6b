import type { VNode } from "preact";
import { useEffect, useState } from "preact/hooks";
import { isObject } from "../../scene/merge-patch.ts";
import type { RundownItem } from "../../scene/rundown.ts";
import type { Box } from "../../scene/values.ts";
import { BoxFields, wholeBox } from "../form/box-fields.tsx";
import { useDraft } from "../form/draft.ts";
import { CheckField, Group, NumberField, Segments, TextField } from "../form/fields.tsx";
import { Form, Row, useFormDraft } from "../form/form.tsx";
import { nameOfSource } from "../form/ids.ts";
import { kindOf, SourceFields, type SourceKind } from "../form/source-fields.tsx";
import { TransitionFields } from "../form/transition-fields.tsx";
import { channels, write } from "../state/scene.ts";
import { DataFields } from "../templates/data-fields.tsx";
import { type DataFormat, readData, withDefaults, writeData } from "../templates/data-format.ts";
import { useTemplate } from "../templates/use-template.ts";
import { Button } from "../ui/button.tsx";
import { Dialog, DialogButtons, openDialog } from "../ui/dialog.tsx";
import { freeItemId } from "./item-actions.ts";
import type { Show } from "./show.ts";

const USUAL_CANVAS = { width: 1920, height: 1080 };

interface EnteredSource {
  type: string;
  url?: string;
  data?: unknown;
}

interface Entered {
  name?: string;
  layer?: string;
  format: DataFormat;
  set: { source?: EnteredSource; z?: number; box?: Partial<Box> };
}

/** An item to edit, or the kind of a new one. */
type Subject = RundownItem | SourceKind;

function isPage(source: { type: string } | undefined): boolean {
  return source?.type === "web" || source?.type === "ograf";
}

/** Data that is stored as text is edited as fields, and saved in the form that it had. */
function enteredOf(subject: Subject, schema: unknown): Entered {
  if (typeof subject === "string") {
    return { format: "json", set: { source: { type: subject === "template" ? "web" : subject } } };
  }
  const { source } = subject.set;
  if (!("data" in source)) return { ...subject, format: "json" };
  const { format, data } = withDefaults(readData(source.data), schema);
  return { ...subject, format, set: { ...subject.set, source: { ...source, data } } };
}

/** A layer keeps its place in the stack. A new one for graphics goes on top, and one for clips under the graphics. */
function usualZ({ rundown }: Show, layer: string, forPage: boolean): number {
  const own = Object.entries(channels.value.get(rundown.channel)?.layers ?? {});
  const known = [...rundown.items.map(({ layer, set }) => [layer, set] as const), ...own];
  const below = known.filter(([, { source }]) => forPage || !isPage(source)).map(([, { z }]) => z);
  return known.find(([id]) => id === layer)?.[1].z ?? Math.max(0, ...below) + (forPage ? 1 : 0);
}

/** For a template that does not say which fields it has. */
function NewField(): VNode {
  const draft = useFormDraft();
  const [key, setKey] = useState("");
  function add(): void {
    const path = ["set", "source", "data", key.trim()];
    draft.set(path, draft.get(path) ?? "");
    setKey("");
  }
  return (
    <div class="new-field">
      <input
        aria-label="A new field's name"
        placeholder="A field's name, such as f0"
        value={key}
        onInput={({ currentTarget }) => setKey(currentTarget.value)}
        onKeyDown={(event) => {
          if (event.key !== "Enter") return;
          event.preventDefault();
          if (key.trim()) add();
        }}
      />
      <Button icon="add" label="Add field" disabled={!key.trim()} onClick={add} />
    </div>
  );
}

interface PageProps {
  source: EnteredSource;
  format: DataFormat;
  /** An item is mostly opened to change its text. */
  autofocus: boolean;
}

function PageFields({ source, format, autofocus }: PageProps): VNode {
  const draft = useFormDraft();
  const template = useTemplate(source.url);
  useEffect(() => {
    if (autofocus) document.querySelector<HTMLElement>("dialog .data-fields :is(input, textarea)")?.focus();
  }, []);
  if (!source.url && source.data === undefined)
    return (
      <Group title="Data">
        <p class="hint">Choose a template to fill in its fields.</p>
      </Group>
    );
  return (
    <Group title="Data">
      <DataFields path={["set", "source", "data"]} schema={template?.schema} />
      {!template?.schema && <NewField />}
      {source.type === "web" && (
        <div class="subhead">
          <CheckField path="set.source.playing" label="It has play() and stop()" optional />
          <Segments
            label="Send the data as"
            choices={{ json: "JSON", xml: "XML" }}
            value={format === "xml" ? format : "json"}
            onChange={(next) => draft.set("format", next)}
          />
        </div>
      )}
    </Group>
  );
}

function ItemDialog({ show, subject, close }: { show: Show; subject: Subject; close(): void }): VNode {
  const stored = typeof subject === "string" ? undefined : subject;
  const template = useTemplate(stored && "url" in stored.set.source ? stored.set.source.url : undefined);
  const draft = useDraft(enteredOf(subject, template?.schema));
  const { format, set, ...settings } = draft.value;
  const { source } = set;
  const { channel, items, status } = show.rundown;
  const canvas = channels.value.get(channel);
  const usualLayer = isPage(source) ? "graphics" : "clips";
  const layer = settings.layer ?? usualLayer;
  const z = usualZ(show, layer, isPage(source));
  const layers = new Set([...items.map((item) => item.layer), ...Object.keys(canvas?.layers ?? {})]);
  const airing = isPage(stored?.set.source) ? status.onAir.find(({ item }) => item === stored?.id) : undefined;
  const data = source?.data === undefined ? undefined : writeData({ format, data: source.data });

  async function save(): Promise<void> {
    const box = set.box && wholeBox(set.box, canvas ?? USUAL_CANVAS);
    const item = {
      ...settings,
      layer,
      set: { ...set, source: { ...source, data }, z: set.z ?? z, box },
    } as RundownItem;
    const place = (all: RundownItem[]): RundownItem[] => {
      const index = all.findIndex(({ id }) => id === stored?.id);
      if (index >= 0) return all.with(index, item);
      return [...all, { ...item, id: freeItemId(item.name ?? nameOfSource(source), all) }];
    };
    // The service counts a field from the rundown, and this form from the item.
    await show
      .edit(place)
      .catch((error) => Promise.reject(Object.assign(error, { field: error.field?.replace(/^items\.\d+\./, "") })));
  }

  async function saveAndUpdate(onLayer: string): Promise<void> {
    await save();
    await write((api) =>
      api
        .channel(channel)
        .layer(onLayer)
        .update(data ?? {}),
    );
    close();
  }

  const hasData = source !== undefined && isPage(source) && isObject(source.data ?? {});
  const how = (
    <Group title="How">
      <Row>
        <TextField path="name" label="Item's name" placeholder="from its file or data" />
        <TextField path="layer" label="Layer" placeholder={usualLayer} suggestions={[...layers]} />
        <NumberField path="set.z" label="Z" placeholder={String(z)} />
      </Row>
      <BoxFields path="set.box" />
      <TransitionFields path="transition" />
    </Group>
  );
  return (
    <Dialog title={stored ? "Edit the item" : "Add to the rundown"} wide close={close}>
      <Form draft={draft} onSubmit={() => save().then(close)}>
        <div class="columns source-first">
          <div>
            <Group title="What">
              <SourceFields
                path="set.source"
                canvas={canvas ?? USUAL_CANVAS}
                first={typeof subject === "string" ? subject : kindOf(subject.set.source)}
              />
            </Group>
            {hasData && how}
          </div>
          {hasData ? <PageFields source={source} format={format} autofocus={Boolean(stored)} /> : how}
        </div>
        <DialogButtons close={close}>
          {airing && (
            <Button
              label="Save and update on air"
              kind="air"
              disabled={draft.busy}
              onClick={() => draft.send(() => saveAndUpdate(airing.layer))}
            />
          )}
          <Button label={stored ? "Save" : "Add"} kind="primary" submit busy={draft.busy} />
        </DialogButtons>
      </Form>
    </Dialog>
  );
}

export function openItemDialog(show: Show, subject: Subject): void {
  openDialog((close) => <ItemDialog show={show} subject={subject} close={close} />);
}
