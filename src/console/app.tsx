import type { ComponentType, VNode } from "preact";
import { EventsView } from "./events/events-view.tsx";
import { LiveView } from "./live/live-view.tsx";
import { ReferenceView } from "./reference/reference-view.tsx";
import { RundownView } from "./rundown/rundown-view.tsx";
import { ScheduleView } from "./schedule/schedule-view.tsx";
import { route, type View } from "./state/route.ts";
import { connection, loaded } from "./state/scene.ts";
import { locked } from "./state/session.ts";
import { TokenForm } from "./token-form.tsx";
import { TopBar } from "./top-bar.tsx";
import { DialogHost } from "./ui/dialog.tsx";
import { Notices } from "./ui/notices.tsx";
import { Empty } from "./ui/panel.tsx";

const VIEWS: Record<View, ComponentType> = {
  live: LiveView,
  rundown: RundownView,
  schedule: ScheduleView,
  events: EventsView,
  api: ReferenceView,
};

function Content(): VNode {
  const { view } = route.value;
  const needsScene = view !== "api";
  if (needsScene && locked.value) return <TokenForm />;
  if (needsScene && !loaded.value) return <Empty title="Connecting…" />;
  const Shown = VIEWS[view];
  return <Shown />;
}

export function App(): VNode {
  const lost = connection.value === "lost" && !locked.value;
  return (
    <>
      <TopBar />
      {lost && (
        <p class="banner" role="alert">
          <strong>No connection to the service.</strong> What you see may be out of date. Trying again…
        </p>
      )}
      <main class={lost ? "stale" : undefined}>
        <Content />
      </main>
      <DialogHost />
      <Notices />
    </>
  );
}
