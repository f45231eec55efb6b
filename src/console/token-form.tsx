import type { VNode } from "preact";
import { useDraft } from "./form/draft.ts";
import { TextField } from "./form/fields.tsx";
import { Form } from "./form/form.tsx";
import { unlock } from "./state/session.ts";
import { Button } from "./ui/button.tsx";

export function TokenForm(): VNode {
  const draft = useDraft({ token: "" });
  return (
    <section class="token">
      <h2>This service needs its token</h2>
      <Form draft={draft} onSubmit={() => unlock(draft.value.token ?? "")}>
        <TextField
          path="token"
          label="Token"
          type="password"
          hint="As given to --token or WEBKEYER_TOKEN. It is kept until this tab closes."
          autofocus
        />
        <Button label="Unlock" kind="primary" submit busy={draft.busy} />
      </Form>
    </section>
  );
}
