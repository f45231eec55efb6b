import type { VNode } from "preact";
import { useRef, useState } from "preact/hooks";
import type { LayerHandle } from "../../client/client.ts";
import { isObject } from "../../scene/merge-patch.ts";
import type { PageSource } from "../../scene/source.ts";
import { JSON_TEXT } from "../form/codecs.ts";
import { useDraft } from "../form/draft.ts";
import { Segments, TextField } from "../form/fields.tsx";
import { Form } from "../form/form.tsx";
import type { StackedLayer } from "../live/stack.ts";
import { write } from "../state/scene.ts";
import { Button } from "../ui/button.tsx";
import { useShortcuts } from "../ui/shortcuts.ts";
import { DataFields } from "./data-fields.tsx";
import { readData, withDefaults, writeData } from "./data-format.ts";
import { defaultsOf, propertiesOf } from "./data-schema.ts";
import { useTemplate } from "./use-template.ts";

interface ControlsProps {
  channel: string;
  layer: StackedLayer;
  source: PageSource;
}

export function TemplateControls({ channel, layer, source }: ControlsProps): VNode {
  const template = useTemplate(source.url);
  const draft = useDraft(withDefaults(readData(source.data), template?.schema));
  const [wantsText, setWantsText] = useState(false);
  const transport = useRef<HTMLDivElement>(null);
  useShortcuts(transport);

  const { format, data } = draft.value;
  const hasFields = isObject(data) && Object.keys({ ...propertiesOf(template?.schema), ...data }).length > 0;
  const command = (run: (page: LayerHandle) => Promise<unknown>): Promise<void> =>
    write((api) => run(api.channel(channel).layer(layer.id)));
  const press = (run: (page: LayerHandle) => Promise<unknown>) => (): Promise<void> =>
    draft.attempt(() => command(run));

  async function play(page: LayerHandle): Promise<void> {
    if (draft.dirty || (hasFields && source.data === undefined)) await page.update(writeData(draft.value));
    if (!layer.visible && !layer.status.schedule) await page.patch({ visible: true });
    await page.play();
  }

  return (
    <Form draft={draft} label="Template" onSubmit={() => command((page) => page.update(writeData(draft.value)))}>
      {/* The keys are those of CasparCG's client, which operators' fingers know. */}
      <div class="transport" ref={transport}>
        <Button label="Play" icon="play" kind="air" shortcut="F2" onClick={() => draft.send(() => command(play))} />
        <Button label="Next" icon="next" shortcut="F3" onClick={press((page) => page.next())} />
        <Button label="Update" icon="update" shortcut="F6" kind={draft.dirty ? "primary" : undefined} submit />
        <Button label="Stop" icon="stop" shortcut="F1" onClick={press((page) => page.stop())} />
      </div>
      {Boolean(template?.customActions?.length) && (
        <div class="actions">
          {template?.customActions?.map(({ id, name, schema }) => (
            <Button key={id} label={name} onClick={press((page) => page.invoke(id, defaultsOf(schema)))} />
          ))}
        </div>
      )}
      <div class="subhead">
        <h3>{draft.dirty ? "Data, not yet sent" : "Data"}</h3>
        {draft.dirty && <Button label="Revert" quiet onClick={draft.discard} />}
        {source.type === "web" && format !== "raw" && (
          <Segments
            label="Send the data as"
            choices={{ json: "JSON", xml: "XML" }}
            value={format}
            onChange={(next) => draft.set("format", next)}
          />
        )}
        {hasFields && (
          <Button
            icon="code"
            title="Edit the data as text"
            quiet
            pressed={wantsText}
            onClick={() => setWantsText(!wantsText)}
          />
        )}
      </div>
      {template?.error && <p class="problem">{template.error}</p>}
      {hasFields && !wantsText ? (
        <DataFields path={["data"]} schema={template?.schema} />
      ) : (
        // Once typed in, it stays: the first whole object would otherwise turn it into fields under the cursor.
        <div onInput={() => setWantsText(true)}>
          <TextField
            path="data"
            label="Data as JSON"
            codec={JSON_TEXT}
            rows={hasFields ? 8 : 2}
            hint={hasFields ? undefined : 'This page names no fields. A template takes them as { "f0": "Text" }.'}
          />
        </div>
      )}
    </Form>
  );
}
