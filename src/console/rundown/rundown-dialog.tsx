import type { VNode } from "preact";
import type { Client } from "../../client/client.ts";
import { useDraft } from "../form/draft.ts";
import { SelectField, TextField } from "../form/fields.tsx";
import { Form } from "../form/form.tsx";
import { suggestId } from "../form/ids.ts";
import { hrefOf, route } from "../state/route.ts";
import { act, channels, write } from "../state/scene.ts";
import { Button } from "../ui/button.tsx";
import { askFirst, Dialog, DialogButtons, openDialog } from "../ui/dialog.tsx";
import { count } from "../ui/words.ts";
import { readRundowns } from "./rundowns.ts";
import type { Show } from "./show.ts";

function RundownDialog({ show, close }: { show?: Show; close(): void }): VNode {
  const names = [...channels.value.keys()];
  const usual = names.find((name) => name === route.value.channel) ?? names[0] ?? "";
  const draft = useDraft({ name: show?.rundown.name, channel: show?.rundown.channel ?? usual });
  const { name, channel } = draft.value;

  async function store(api: Client, asNew: boolean): Promise<void> {
    const id = show && !asNew ? show.id : suggestId(name ?? "rundown", Object.keys(await api.rundowns()));
    const items = show && (await api.rundown(show.id).get()).items;
    await api.rundown(id).put({ name, channel, items });
    await Promise.all([readRundowns(), show?.reread()]);
    location.hash = hrefOf({ channel, rundown: id });
    close();
  }
  const save = (asNew: boolean): Promise<void> => write((api) => store(api, asNew));

  function remove({ id, rundown }: Show): void {
    askFirst({
      title: `Delete rundown ${rundown.name ?? id}?`,
      consequence: `It has ${count(rundown.items.length, "item")}. What it has put on air stays.`,
      verb: "Delete rundown",
      action: () => act(`delete ${id}`, (api) => api.rundown(id).delete().then(readRundowns).then(close)),
    });
  }

  return (
    <Dialog title={show ? "Rundown settings" : "New rundown"} close={close}>
      <Form draft={draft} onSubmit={() => save(!show)}>
        <TextField path="name" label="Name" placeholder={show?.id ?? "Evening news"} autofocus />
        <SelectField path="channel" label="Channel" choices={names} />
        <DialogButtons close={close}>
          {show && <Button icon="delete" title="Delete rundown" onClick={() => remove(show)} />}
          {show && <Button label="Save as a copy" onClick={() => draft.send(() => save(true))} />}
          <Button label={show ? "Save" : "Create"} kind="primary" submit busy={draft.busy} />
        </DialogButtons>
      </Form>
    </Dialog>
  );
}

/** Edits this rundown's name and channel, or else makes a new one. */
export function openRundownDialog(show?: Show): void {
  openDialog((close) => <RundownDialog show={show} close={close} />);
}
