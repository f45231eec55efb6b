import type { VNode } from "preact";
import { EASINGS } from "../../scene/easings.ts";
import { useLoaded } from "../state/use-loaded.ts";
import { Field, NumberField, SelectField, TextField } from "./fields.tsx";
import { Row, useFormDraft } from "./form.tsx";

const TYPES = { cut: "Cut", fade: "Fade", wipe: "Wipe", push: "Push", slide: "Slide", sting: "Sting" };
const USUAL_SECONDS = 0.5;

interface Entered {
  type?: string;
  duration?: number;
  easing?: string;
  direction?: string;
}

/** What the type before has that this one takes too. A cut is no transition at all. */
function retyped(type: string, { duration = USUAL_SECONDS, easing, direction }: Entered = {}): Entered | undefined {
  if (type === "cut") return undefined;
  if (type === "sting") return { type };
  return type === "fade" ? { duration, easing } : { type, duration, easing, direction };
}

function StingFields({ path }: { path: string }): VNode {
  const { value: files = [] } = useLoaded((api) => api.media());
  const clips = files.filter(({ type }) => type === "media").map(({ url }) => url);
  return (
    <>
      <TextField path={`${path}.clip`} label="Clip with alpha" suggestions={clips} />
      <NumberField path={`${path}.cutAt`} label="Cut at, s" placeholder="halfway" />
    </>
  );
}

export function TransitionFields({ path }: { path: string }): VNode {
  const draft = useFormDraft();
  const transition = draft.get(path) as Entered | undefined;
  const type = transition ? (transition.type ?? "fade") : "cut";
  const isTimed = type !== "cut" && type !== "sting";
  return (
    <Row>
      <Field path={`${path}.type`} label="Transition">
        {(control) => (
          <select
            {...control}
            value={type}
            onChange={({ currentTarget }) => draft.set(path, retyped(currentTarget.value, transition))}
          >
            {Object.entries(TYPES).map(([value, words]) => (
              <option key={value} value={value}>
                {words}
              </option>
            ))}
          </select>
        )}
      </Field>
      {type === "sting" && <StingFields path={path} />}
      {isTimed && <NumberField path={`${path}.duration`} label="Length, s" />}
      {isTimed && type !== "fade" && (
        <SelectField
          path={`${path}.direction`}
          label="Towards"
          choices={["right", "left", "up", "down"]}
          usual="right"
        />
      )}
      {isTimed && <SelectField path={`${path}.easing`} label="Easing" choices={EASINGS} usual="linear" />}
    </Row>
  );
}
