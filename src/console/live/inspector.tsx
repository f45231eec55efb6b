import type { VNode } from "preact";
import { ClipTransport } from "../clips/transport.tsx";
import { EventLine } from "../events/event-line.tsx";
import { isProblem } from "../events/event-text.ts";
import { openScheduleDialog } from "../schedule/schedule-dialog.tsx";
import { events } from "../state/events.ts";
import { act } from "../state/scene.ts";
import { TemplateControls } from "../templates/template-controls.tsx";
import { Button } from "../ui/button.tsx";
import { Empty, Facts, Panel } from "../ui/panel.tsx";
import { LayerLamp } from "../ui/tally.tsx";
import { sourceName } from "../ui/words.ts";
import type { Desk } from "./desk.ts";
import { deleteLayer, openLayerAsJson } from "./layer-dialogs.tsx";
import { Placement } from "./placement.tsx";
import type { StackedLayer } from "./stack.ts";

const MOST_PROBLEMS = 5;

function RecentProblems({ channel, layer }: { channel: string; layer: string }): VNode | null {
  const problems = events.value.filter(
    (event) => event.channel === channel && event.layer === layer && isProblem(event),
  );
  if (problems.length === 0) return null;
  return (
    <section>
      <div class="subhead">
        <h3>Recent problems</h3>
      </div>
      <ul class="event-lines">
        {problems.slice(0, MOST_PROBLEMS).map((event) => (
          <EventLine key={event.id} event={event} />
        ))}
      </ul>
    </section>
  );
}

function SourceFacts({ layer: { source, status } }: { layer: StackedLayer }): VNode {
  const facts = {
    Source: sourceName(source),
    Engine: status.engine,
    Size: status.width && `${status.width}×${status.height}`,
    fps: status.fps?.toFixed(0),
    Capture: status.capture === "png" ? "PNG" : undefined,
    Step: source.type === "ograf" && source.playing ? (source.step ?? 0) + 1 : undefined,
    Restarts: status.restarts || undefined,
  };
  return <Facts facts={facts} alarming={["Capture", "Restarts", ...(status.slow ? ["fps"] : [])]} />;
}

export function Inspector({ desk }: { desk: Desk }): VNode {
  const { id, selected: layer } = desk;
  if (!layer) {
    return (
      <Panel title="Layer" class="inspector">
        <Empty
          title="No layer chosen"
          hint="Choose one in the list or on the picture, to play it, fill it in or place it."
        />
      </Panel>
    );
  }
  const { source, status } = layer;
  const command = (name: "reload" | "next") => (): Promise<void> =>
    act(name === "next" ? `advance ${layer.id}` : `reload ${layer.id}`, (api) =>
      api.channel(id).layer(layer.id)[name](),
    );
  const tools = (
    <>
      <Button icon="reload" title="Reload the source" quiet onClick={command("reload")} />
      {!status.schedule && (
        <Button icon="code" title="All settings" quiet onClick={() => openLayerAsJson(desk, layer)} />
      )}
      {!status.schedule && <Button icon="delete" title="Delete layer" quiet onClick={() => deleteLayer(desk, layer)} />}
    </>
  );
  return (
    <Panel title={layer.id} class="inspector named" beside={<LayerLamp layer={layer} />} tools={tools}>
      <SourceFacts layer={layer} />
      {status.error && <p class="problem">{status.error}</p>}
      {status.schedule && (
        <div class="subhead">
          <p class="hint">The schedule {status.schedule} has this layer now.</p>
          <Button label="Edit schedule" onClick={() => openScheduleDialog({ id: status.schedule })} />
        </div>
      )}
      {(source.type === "web" || source.type === "ograf") && (
        <TemplateControls key={source.url} channel={id} layer={layer} source={source} />
      )}
      {source.type === "media" && <ClipTransport key={source.url} channel={id} layer={layer} />}
      {source.type === "playlist" && <Button label="Next item" icon="next" onClick={command("next")} />}
      {!status.schedule && <Placement desk={desk} layer={layer} />}
      <RecentProblems channel={id} layer={layer.id} />
    </Panel>
  );
}
