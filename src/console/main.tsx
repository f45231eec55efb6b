import { effect } from "@preact/signals";
import { render } from "preact";
import { App } from "./app.tsx";
import { followEvents } from "./state/events.ts";
import { followScene } from "./state/scene.ts";
import { client, locked } from "./state/session.ts";
import { watched } from "./state/watching.ts";

// A hidden tab asks for nothing. That also leaves the browser's six connections to a host to the tabs in view.
effect(() => {
  if (!watched.value || locked.value) return;
  const life = new AbortController();
  void followScene(life.signal);
  void followEvents(client.value, life.signal);
  return () => life.abort();
});

render(<App />, document.body);
