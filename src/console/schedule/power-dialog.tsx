import type { VNode } from "preact";
import { useState } from "preact/hooks";
import type { ScheduleInput } from "../../scene/schedule.ts";
import { useDraft } from "../form/draft.ts";
import { Group, NumberField, SelectField, TextField } from "../form/fields.tsx";
import { Form, Row } from "../form/form.tsx";
import { newId, suggestId } from "../form/ids.ts";
import { act, channels, schedules, write } from "../state/scene.ts";
import { now } from "../state/watching.ts";
import { Button } from "../ui/button.tsx";
import { askFirst, Dialog, DialogButtons } from "../ui/dialog.tsx";
import { LOCAL_ZONE } from "../ui/words.ts";
import { WhenFields } from "./when-fields.tsx";

const EVERY_NIGHT = { days: ["mon", "tue", "wed", "thu", "fri", "sat", "sun"], from: "22:00", to: "07:00" };

export function screensOf(channel: string | undefined): string[] {
  const outputs = Object.entries(channels.value.get(channel ?? "")?.outputs ?? {});
  return outputs.flatMap(([id, { type }]) => (type === "display" ? [id] : []));
}

/** A schedule that switches a screen: the one with this `id`, or else a new one. */
export function PowerDialog({ id, channel, close }: { id?: string; channel?: string; close(): void }): VNode {
  const [start] = useState(now.peek());
  const stored = id ? schedules.value.get(id) : undefined;
  const [output] = screensOf(channel);
  const blank = { channel, output, set: { power: "off" }, timezone: LOCAL_ZONE, when: EVERY_NIGHT };
  const draft = useDraft((stored ?? blank) as { id?: string; channel?: string });
  const { id: typed, ...settings } = draft.value;
  const taken = [...schedules.value.keys()];
  const suggested = suggestId("night", taken);

  async function save(): Promise<void> {
    await write((api) => api.schedule(id ?? newId(typed ?? suggested, taken)).put(settings as ScheduleInput));
    close();
  }

  function remove(name: string): void {
    askFirst({
      title: `Delete schedule ${name}?`,
      consequence: "The screen follows its own setting again.",
      verb: "Delete schedule",
      action: () => act(`delete ${name}`, (api) => api.schedule(name).delete().then(close)),
    });
  }

  return (
    <Dialog title={id ? `Schedule ${id}` : "Switch a screen by the clock"} close={close}>
      <Form draft={draft} onSubmit={save}>
        <Row>
          <SelectField path="output" label="Screen" choices={screensOf(settings.channel)} />
          <SelectField path="set.power" label="Power" choices={["off", "on"]} />
          <NumberField path="priority" label="Priority" placeholder="0" hint="The highest wins" />
        </Row>
        <Group title="When">
          <WhenFields start={start} usualZone={stored?.timezone ? undefined : stored?.status.timezone} />
        </Group>
        {!id && <TextField path="id" label="Name" placeholder={suggested} />}
        <DialogButtons close={close}>
          {id && <Button label="Delete" icon="delete" onClick={() => remove(id)} />}
          <Button label="Save" kind="primary" submit busy={draft.busy} />
        </DialogButtons>
      </Form>
    </Dialog>
  );
}
