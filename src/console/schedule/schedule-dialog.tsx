import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { isObject } from "../../scene/merge-patch.ts";
import type { ScheduleInput } from "../../scene/schedule.ts";
import type { Box } from "../../scene/values.ts";
import { BoxFields, wholeBox } from "../form/box-fields.tsx";
import { useDraft } from "../form/draft.ts";
import { Group, NumberField, SelectField, TextField } from "../form/fields.tsx";
import { Form, Row } from "../form/form.tsx";
import { newId, suggestId } from "../form/ids.ts";
import { kindOf, SourceFields } from "../form/source-fields.tsx";
import { TransitionFields } from "../form/transition-fields.tsx";
import { act, channels, schedules, write } from "../state/scene.ts";
import { now } from "../state/watching.ts";
import { DataFields } from "../templates/data-fields.tsx";
import { useTemplate } from "../templates/use-template.ts";
import { Button } from "../ui/button.tsx";
import { askFirst, Dialog, DialogButtons, openDialog } from "../ui/dialog.tsx";
import { LOCAL_ZONE } from "../ui/words.ts";
import { PowerDialog } from "./power-dialog.tsx";
import { hourFrom, WhenFields } from "./when-fields.tsx";

const USUAL_CANVAS = { width: 1920, height: 1080 };

/** The schedule to edit, or else where and when a new one goes. */
interface Subject {
  id?: string;
  channel?: string;
  start?: number;
  /** A new one switches a screen. */
  power?: boolean;
}

interface Entered {
  id?: string;
  channel?: string;
  layer?: string;
  set: { source?: { url?: string; data?: unknown }; z?: number; box?: Partial<Box> };
}

function nextHour(): number {
  const date = new Date(now.peek());
  return date.setHours(date.getHours() + 1, 0, 0, 0);
}

function ScheduleDialog({ id, channel, close, ...subject }: Subject & { close(): void }): VNode {
  const [start] = useState(subject.start ?? nextHour());
  const stored = id ? schedules.value.get(id) : undefined;
  const blank = {
    channel,
    layer: "scheduled",
    timezone: LOCAL_ZONE,
    when: hourFrom(start, "once"),
    set: { source: { type: "media" } },
  };
  const draft = useDraft((stored ?? blank) as Entered);
  const { id: typed, set, ...settings } = draft.value;
  const template = useTemplate(set.source?.url);
  const canvas = channels.value.get(settings.channel ?? "");
  const size = canvas ?? USUAL_CANVAS;
  const layers = new Map(Object.entries(canvas?.layers ?? {}));
  // What stands in for a layer takes its place in the stack, and anything else goes on top.
  const usualZ = layers.get(settings.layer ?? "")?.z ?? Math.max(-1, ...Array.from(layers.values(), ({ z }) => z)) + 1;
  const taken = [...schedules.value.keys()];
  const suggested = suggestId(settings.layer ?? "schedule", taken);

  async function save(): Promise<void> {
    const name = id ?? newId(typed ?? suggested, taken);
    const schedule = {
      ...settings,
      set: { ...set, z: set.z ?? usualZ, box: set.box && wholeBox(set.box, size) },
    };
    await write((api) => api.schedule(name).put(schedule as ScheduleInput));
    close();
  }

  function remove(name: string): void {
    askFirst({
      title: `Delete schedule ${name}?`,
      consequence: stored?.status.layer ? "It is on air, and goes off at once." : "It will not go on air again.",
      verb: "Delete schedule",
      action: () => act(`delete ${name}`, (api) => api.schedule(name).delete().then(close)),
    });
  }

  return (
    <Dialog title={id ? `Schedule ${id}` : "New schedule"} wide close={close}>
      <Form draft={draft} onSubmit={save}>
        <div class="columns">
          <div>
            <Group title="When">
              <WhenFields start={start} usualZone={stored?.timezone ? undefined : stored?.status.timezone} />
              <NumberField path="priority" label="Priority" placeholder="0" hint="The highest wins" />
              <TransitionFields path="transition" />
            </Group>
            <Group title="Where">
              <Row>
                <SelectField path="channel" label="Channel" choices={[...channels.value.keys()]} />
                <TextField path="layer" label="Layer" suggestions={[...layers.keys()]} />
                <NumberField path="set.z" label="Z" placeholder={String(usualZ)} />
              </Row>
              <BoxFields path="set.box" />
            </Group>
          </div>
          <Group title="What">
            <SourceFields
              path="set.source"
              canvas={size}
              first={stored && "layer" in stored ? kindOf(stored.set.source) : "media"}
            />
            {isObject(set.source?.data ?? {}) && (
              <DataFields path={["set", "source", "data"]} schema={template?.schema} />
            )}
            {!id && <TextField path="id" label="Name" placeholder={suggested} />}
          </Group>
        </div>
        <DialogButtons close={close}>
          {id && <Button label="Delete" icon="delete" onClick={() => remove(id)} />}
          <Button label="Save" kind="primary" submit busy={draft.busy} />
        </DialogButtons>
      </Form>
    </Dialog>
  );
}

export function openScheduleDialog(subject: Subject): void {
  const isPower = subject.power || "output" in (schedules.peek().get(subject.id ?? "") ?? {});
  const Editor = isPower ? PowerDialog : ScheduleDialog;
  openDialog((close) => <Editor {...subject} close={close} />);
}
