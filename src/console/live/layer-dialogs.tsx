import type { VNode } from "preact";
import type { LayerInput } from "../../scene/layer.ts";
import { JSON_TEXT } from "../form/codecs.ts";
import { useDraft } from "../form/draft.ts";
import { TextField } from "../form/fields.tsx";
import { Form } from "../form/form.tsx";
import { nameOfSource, newId, suggestId } from "../form/ids.ts";
import { SourceFields } from "../form/source-fields.tsx";
import { act, channels, write } from "../state/scene.ts";
import { Button } from "../ui/button.tsx";
import { askFirst, Dialog, DialogButtons, openDialog } from "../ui/dialog.tsx";
import { layerTally } from "../ui/tally.tsx";
import { chosenTransition, type Desk } from "./desk.ts";
import type { StackedLayer } from "./stack.ts";

function AddLayer({ desk, close }: { desk: Desk; close(): void }): VNode {
  const draft = useDraft<{ id?: string; source?: { type: string } }>({ source: { type: "web" } });
  const { source } = draft.value;
  const taken = [...desk.stack.map(({ id }) => id), ...Object.keys(channels.value.get(desk.id)?.layers ?? {})];
  const suggested = suggestId(nameOfSource(source), taken);

  async function add(onAir: boolean): Promise<void> {
    const id = newId(draft.value.id ?? suggested, taken);
    const layer = {
      source: onAir ? source : { ...source, playing: undefined },
      z: (desk.stack[0]?.z ?? -1) + 1,
      visible: onAir,
    };
    await write((api) =>
      api
        .channel(desk.id)
        .layer(id)
        .put(layer as LayerInput, onAir ? chosenTransition() : {}),
    );
    desk.select(id);
    close();
  }

  return (
    <Dialog title={`Add a layer to ${desk.id}`} wide close={close}>
      <Form draft={draft} onSubmit={() => add(false)}>
        <SourceFields path="source" canvas={desk.channel} first="template" />
        <TextField path="id" label="Name" placeholder={suggested} />
        <DialogButtons close={close}>
          <Button label="Add on air" kind="air" disabled={draft.busy} onClick={() => draft.send(() => add(true))} />
          <Button label="Add off air" kind="primary" submit busy={draft.busy} />
        </DialogButtons>
      </Form>
    </Dialog>
  );
}

export function openAddLayer(desk: Desk): void {
  openDialog((close) => <AddLayer desk={desk} close={close} />);
}

function LayerAsJson({ desk, layer, close }: { desk: Desk; layer: StackedLayer; close(): void }): VNode {
  const { id, status: _status, ...settings } = layer;
  const draft = useDraft({ settings });
  async function save(): Promise<void> {
    await write((api) => api.channel(desk.id).layer(id).put(draft.value.settings, chosenTransition()));
    close();
  }
  return (
    <Dialog title={`All settings of ${id}`} wide close={close}>
      <Form draft={draft} onSubmit={save}>
        <TextField path="settings" label="The layer, as the API takes it" codec={JSON_TEXT} rows={20} />
        <DialogButtons close={close}>
          <Button label="Save" kind="primary" submit busy={draft.busy} />
        </DialogButtons>
      </Form>
    </Dialog>
  );
}

export function openLayerAsJson(desk: Desk, layer: StackedLayer): void {
  openDialog((close) => <LayerAsJson desk={desk} layer={layer} close={close} />);
}

export function deleteLayer(desk: Desk, layer: StackedLayer): void {
  const isOnAir = layerTally(layer).lamp === "air";
  askFirst({
    title: `Delete layer ${layer.id}?`,
    consequence: `${isOnAir ? "It is on air, and goes off at once. " : ""}Its settings and data are not kept.`,
    verb: "Delete layer",
    action: () => act(`delete ${layer.id}`, (api) => api.channel(desk.id).layer(layer.id).delete()),
  });
}
