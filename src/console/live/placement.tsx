import type { VNode } from "preact";
import { useId } from "preact/hooks";
import { BoxFields, wholeBox } from "../form/box-fields.tsx";
import { PERCENT } from "../form/codecs.ts";
import { useDraft } from "../form/draft.ts";
import { CheckField, SelectField, TextField } from "../form/fields.tsx";
import { Form, Row } from "../form/form.tsx";
import { act, write } from "../state/scene.ts";
import { Button } from "../ui/button.tsx";
import { boxOf } from "./box-moves.ts";
import { type Desk, glide } from "./desk.ts";
import type { StackedLayer } from "./stack.ts";
import { useSteering } from "./use-steering.ts";

const CROPS = { left: "Crop left", top: "Top", right: "Right", bottom: "Bottom" };

interface PlacementProps {
  desk: Desk;
  layer: StackedLayer;
}

/** Moves a setting from 0 to 100% on air, as it is pushed. */
function Fader({
  desk,
  layer,
  setting,
  label,
}: PlacementProps & { setting: "opacity" | "volume"; label: string }): VNode {
  const id = useId();
  const [value, steer] = useSteering(layer[setting], (next) =>
    act(`change the ${setting}`, (api) =>
      api
        .channel(desk.id)
        .layer(layer.id)
        .patch({ [setting]: next }),
    ),
  );
  const percent = Math.round(value * 100);
  return (
    <div class="fader">
      <label for={id}>{label}</label>
      <input
        id={id}
        type="range"
        value={percent}
        onInput={({ currentTarget }) => steer(currentTarget.valueAsNumber / 100)}
      />
      <span>{percent}%</span>
    </div>
  );
}

export function Placement({ desk, layer }: PlacementProps): VNode {
  const { source } = layer;
  const box = boxOf(layer, desk.channel);
  const draft = useDraft({ ...layer, box });
  const patch = (changes: object): Promise<void> =>
    write((api) => api.channel(desk.id).layer(layer.id).patch(changes, glide()));
  // A layer that has no box yet needs a whole one.
  const apply = (): Promise<void> =>
    patch("box" in draft.patch ? { ...draft.patch, box: wholeBox(draft.value.box, desk.channel) } : draft.patch);

  return (
    <Form draft={draft} label="Placement" onSubmit={apply}>
      <div class="subhead">
        <h3>Placement</h3>
        {draft.dirty && <Button label="Revert" quiet onClick={draft.discard} />}
        <Button
          label="Fill canvas"
          quiet
          disabled={!layer.box}
          onClick={() => draft.attempt(() => patch({ box: null }))}
        />
      </div>
      <Fader desk={desk} layer={layer} setting="opacity" label="Opacity" />
      {source.type !== "color" && source.type !== "image" && (
        <Fader desk={desk} layer={layer} setting="volume" label="Volume" />
      )}
      <BoxFields path="box" />
      <Row>
        {Object.entries(CROPS).map(([side, label]) => (
          <TextField key={side} path={`crop.${side}`} label={label} codec={PERCENT} placeholder="0%" />
        ))}
      </Row>
      <Row>
        <SelectField path="fit" label="Fit" choices={["contain", "cover", "stretch"]} />
        <CheckField path="muted" label="Muted" />
        <Button
          label="Apply"
          kind={draft.dirty ? "primary" : undefined}
          submit
          disabled={!draft.dirty}
          busy={draft.busy}
        />
      </Row>
      {(source.type === "web" || source.type === "ograf") && (
        <CheckField
          path="source.viewport"
          label="Scale the page when its box changes"
          on={source.viewport ?? { width: box.width, height: box.height }}
        />
      )}
    </Form>
  );
}
