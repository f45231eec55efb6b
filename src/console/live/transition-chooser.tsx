import type { VNode } from "preact";
import { Fault } from "../../base/fault.ts";
import { useDraft } from "../form/draft.ts";
import { Form } from "../form/form.tsx";
import { TransitionFields } from "../form/transition-fields.tsx";
import { Button } from "../ui/button.tsx";
import { Dialog, DialogButtons, openDialog } from "../ui/dialog.tsx";
import { capitalised } from "../ui/words.ts";
import { type TransitionChoice, transition } from "./desk.ts";

const USUAL: TransitionChoice[] = [undefined, ...[0.25, 0.5, 1, 2, 5].map((duration) => ({ duration }))];

function nameOf(choice: TransitionChoice): string {
  if (!choice) return "Cut";
  const type = capitalised(choice.type ?? "fade");
  return choice.type === "sting" ? type : `${type} ${choice.duration} s`;
}

function TransitionDialog({ close }: { close(): void }): VNode {
  const draft = useDraft({ transition: transition.value });
  async function choose(): Promise<void> {
    const chosen = draft.value.transition;
    const needed = chosen?.type === "sting" ? "clip" : "duration";
    if (chosen && chosen[needed] === undefined) throw new Fault("invalid", "is missing", `transition.${needed}`);
    transition.value = chosen;
    close();
  }
  return (
    <Dialog title="How layers come and go" wide close={close}>
      <Form draft={draft} onSubmit={choose}>
        <TransitionFields path="transition" />
        <DialogButtons close={close}>
          <Button label="Use it" kind="primary" submit />
        </DialogButtons>
      </Form>
    </Dialog>
  );
}

export function TransitionChooser(): VNode {
  const chosen = transition.value;
  const isChosen = (choice: TransitionChoice): boolean => JSON.stringify(choice) === JSON.stringify(chosen);
  const offered = USUAL.some(isChosen) ? USUAL : [...USUAL, chosen];
  const place = offered.findIndex(isChosen);

  function choose({ currentTarget: select }: { currentTarget: HTMLSelectElement }): void {
    if (select.selectedIndex < offered.length) {
      transition.value = offered[select.selectedIndex];
      return;
    }
    select.selectedIndex = place;
    openDialog((close) => <TransitionDialog close={close} />);
  }

  return (
    <select aria-label="Transition" title="Transition" value={place} onChange={choose}>
      {[...offered.map(nameOf), "Other…"].map((name, index) => (
        <option key={index} value={index}>
          {name}
        </option>
      ))}
    </select>
  );
}
