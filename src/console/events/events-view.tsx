import type { VNode } from "preact";
import { useEffect, useState } from "preact/hooks";
import type { WebkeyerEvent } from "../../scene/event.ts";
import { Segments } from "../form/fields.tsx";
import { events, lastRead } from "../state/events.ts";
import { act } from "../state/scene.ts";
import { Button } from "../ui/button.tsx";
import { Empty, Panel } from "../ui/panel.tsx";
import { EventLine } from "./event-line.tsx";
import { eventText, isProblem } from "./event-text.ts";

const KINDS = { all: "All", problems: "Problems", pages: "Pages" };
const IS_OF_KIND: Record<keyof typeof KINDS, (event: WebkeyerEvent) => boolean> = {
  all: () => true,
  problems: isProblem,
  pages: ({ type }) => type.startsWith("page."),
};

function downloadAsRun(): Promise<void> {
  return act("fetch the as-run log", async (api) => {
    // A plain link could not carry the token.
    const href = URL.createObjectURL(new Blob([await api.asRunCsv()], { type: "text/csv" }));
    Object.assign(document.createElement("a"), { href, download: "as-run.csv" }).click();
    URL.revokeObjectURL(href);
  });
}

export function EventsView(): VNode {
  const [kind, setKind] = useState<keyof typeof KINDS>("all");
  const [search, setSearch] = useState("");
  const [held, setHeld] = useState<WebkeyerEvent[]>();
  const all = held ?? events.value;
  useEffect(() => {
    lastRead.value = all[0]?.id ?? 0;
  }, [all]);

  const matches = (event: WebkeyerEvent): boolean =>
    [event.channel, event.layer, event.output, event.type, eventText(event)]
      .join(" ")
      .toLowerCase()
      .includes(search.trim().toLowerCase());
  const shown = all.filter((event) => IS_OF_KIND[kind](event) && matches(event));
  const filters = (
    <>
      <Segments label="Show" choices={KINDS} value={kind} onChange={setKind} />
      <input
        type="search"
        aria-label="Search the events"
        placeholder="Search"
        onInput={({ currentTarget }) => setSearch(currentTarget.value)}
      />
    </>
  );
  const tools = (
    <>
      <Button icon="pause" label="Hold" pressed={Boolean(held)} onClick={() => setHeld(held ? undefined : all)} />
      <Button icon="download" label="As-run log" onClick={downloadAsRun} />
    </>
  );
  return (
    <Panel title="Events" class="events-view" beside={filters} tools={tools}>
      {shown.length === 0 && (
        <Empty
          title={all.length > 0 ? "Nothing matches" : "No events yet"}
          hint="Changes of state, page errors and messages appear here as they happen."
        />
      )}
      <ul class="event-lines">
        {shown.map((event) => (
          <EventLine key={event.id} event={event} />
        ))}
      </ul>
    </Panel>
  );
}
