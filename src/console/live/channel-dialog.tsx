import type { VNode } from "preact";
import { useDraft } from "../form/draft.ts";
import { NumberField, SelectField, TextField } from "../form/fields.tsx";
import { Form, Row } from "../form/form.tsx";
import { newId, suggestId } from "../form/ids.ts";
import { hrefOf } from "../state/route.ts";
import { act, channels, schedules, write } from "../state/scene.ts";
import { Button } from "../ui/button.tsx";
import { askFirst, Dialog, DialogButtons, openDialog } from "../ui/dialog.tsx";
import { count } from "../ui/words.ts";
import type { Desk } from "./desk.ts";

const USUAL = { width: 1920, height: 1080, fps: 30, background: "black", mixer: "auto" };
const FRAME_RATES = ["23.976", "24", "25", "29.97", "30", "50", "59.94", "60"];

function ChannelDialog({ id, close }: { id?: string; close(): void }): VNode {
  const taken = [...channels.value.keys()];
  const draft = useDraft({
    ...USUAL,
    ...(id && channels.value.get(id)),
    id: suggestId(taken.length > 0 ? "channel" : "main", taken),
  });

  async function save(): Promise<void> {
    const { id: typed = "", ...settings } = draft.value;
    const name = id ?? newId(typed, taken);
    await write((api) => (id ? api.channel(id).patch(draft.patch) : api.channel(name).put(settings as object)));
    close();
    location.hash = hrefOf({ channel: name });
  }

  return (
    <Dialog title={id ? `Settings of ${id}` : "New channel"} close={close}>
      <Form draft={draft} onSubmit={save}>
        {!id && <TextField path="id" label="Name" autofocus />}
        <Row>
          <NumberField path="width" label="Width" />
          <NumberField path="height" label="Height" />
          <TextField path="fps" label="Frame rate" suggestions={FRAME_RATES} />
        </Row>
        <Row>
          <TextField path="background" label="Background" suggestions={["black", "transparent"]} />
          <SelectField path="mixer" label="Mixer" choices={["auto", "cpu", "gl"]} />
          <NumberField path="volume" label="Volume" placeholder="1" />
        </Row>
        {id && <p class="hint">A new size, frame rate or mixer restarts the channel and its outputs.</p>}
        <DialogButtons close={close}>
          <Button label={id ? "Save" : "Create"} kind="primary" submit busy={draft.busy} />
        </DialogButtons>
      </Form>
    </Dialog>
  );
}

/** Edits the channel with this id, or else makes a new one. */
export function openChannelDialog(id?: string): void {
  openDialog((close) => <ChannelDialog id={id} close={close} />);
}

export function deleteChannel({ id, channel, stack }: Desk): void {
  const planned = [...schedules.value.values()].filter((schedule) => schedule.channel === id).length;
  const parts = `${count(stack.length, "layer")} and ${count(Object.keys(channel.outputs).length, "output")}`;
  askFirst({
    title: `Delete channel ${id}?`,
    consequence: `It goes off air at once, with its ${parts}.${planned > 0 ? ` It has ${count(planned, "schedule")}.` : ""}`,
    verb: "Delete channel",
    action: () => act(`delete ${id}`, (api) => api.channel(id).delete()),
  });
}
