import type { VNode } from "preact";
import { useRef } from "preact/hooks";
import type { LayerHandle } from "../../client/client.ts";
import { cueOf, frameStart } from "../../scene/clip.ts";
import { useDraft } from "../form/draft.ts";
import { CheckField, TextField } from "../form/fields.tsx";
import { Form, Row } from "../form/form.tsx";
import type { StackedLayer } from "../live/stack.ts";
import { write } from "../state/scene.ts";
import { useLoaded } from "../state/use-loaded.ts";
import { Button } from "../ui/button.tsx";
import { useShortcuts } from "../ui/shortcuts.ts";
import { type Clip, clipOn } from "./clip.ts";
import { CLIP_TIME } from "./clip-time.ts";
import { Countdown } from "./countdown.tsx";
import { Scrubber } from "./scrubber.tsx";

/** A clip that has ended plays again from its in point. */
export function PauseButton({ clip, shortcut }: { clip: Clip; shortcut?: string }): VNode {
  const { paused, state } = clip.layer.status;
  const words = state === "ended" ? "Replay" : paused ? "Resume" : "Pause";
  async function toggle(handle: LayerHandle): Promise<void> {
    if (state === "ended") await handle.seek(clip.source.start ?? 0);
    await (words === "Pause" ? handle.pause() : handle.resume());
  }
  return (
    <Button
      label={words}
      icon={words === "Pause" ? "pause" : "play"}
      kind={words === "Pause" ? undefined : "air"}
      shortcut={shortcut}
      onClick={() => clip.act(words.toLowerCase(), toggle)}
    />
  );
}

function Points({ clip }: { clip: Clip }): VNode {
  const { channel, layer, source } = clip;
  const draft = useDraft({ source });

  function apply(): Promise<void> {
    const { start = null, end = null, loop } = draft.value.source;
    // With its cue left where it was, a clip on air plays on. A hidden one waits at its new in point.
    const cue = layer.visible ? cueOf(source) : null;
    return write((api) => api.channel(channel).layer(layer.id).patch({ source: { start, end, loop, cue } }));
  }

  /** The frame that shows is the first that plays, or the last. */
  const mark = (point: "start" | "end") => (): Promise<void> =>
    clip.act("mark a point in", async (handle) => {
      const { position = 0, duration = 0 } = (await handle.get()).status;
      const shown = frameStart(position, 1 / clip.frame);
      const seconds = point === "start" ? shown : Math.min(duration, shown + clip.frame);
      draft.set(["source", point], Number(seconds.toFixed(3)));
    });

  return (
    <Form draft={draft} label="In and out points" onSubmit={apply}>
      <Row>
        <TextField path="source.start" label="In" codec={CLIP_TIME} placeholder="start" />
        <Button icon="in" title="Mark the in point here" onClick={mark("start")} />
        <TextField path="source.end" label="Out" codec={CLIP_TIME} placeholder="end" />
        <Button icon="out" title="Mark the out point here" onClick={mark("end")} />
      </Row>
      <div class="subhead">
        <CheckField path="source.loop" label="Loop" />
        {draft.dirty && <Button label="Revert" quiet onClick={draft.discard} />}
        <Button
          label="Set points"
          kind={draft.dirty ? "primary" : undefined}
          submit
          disabled={!draft.dirty}
          busy={draft.busy}
        />
      </div>
    </Form>
  );
}

/** Nothing for a live source, which has no transport. */
export function ClipTransport({ channel, layer }: { channel: string; layer: StackedLayer }): VNode | null {
  const buttons = useRef<HTMLDivElement>(null);
  useShortcuts(buttons);
  const { value: files } = useLoaded((api) => api.media());
  const url = "url" in layer.source && layer.source.url;
  const clip = clipOn(channel, layer, files?.find((file) => file.url === url)?.fps);
  if (!clip) return null;
  const { source, frame } = clip;
  const first = source.start ?? 0;
  const last = (source.end ?? layer.status.duration ?? 0) - frame;

  const step = (frames: number) => (): Promise<void> =>
    clip.act("step through", async (handle) => {
      await handle.pause();
      const { position = 0 } = (await handle.get()).status;
      await handle.seek(Math.max(first, Math.min(last, position + frames * frame)));
    });

  return (
    <>
      <div class="transport" ref={buttons}>
        <Button label="To in" icon="first" onClick={() => clip.act("seek in", (handle) => handle.seek(first))} />
        <Button label="Frame" title="One frame back" icon="left" onClick={step(-1)} />
        <PauseButton clip={clip} shortcut="F4" />
        <Button label="Frame" title="One frame on" icon="right" onClick={step(1)} />
      </div>
      <div class="time-left">
        <span class="hint">{source.loop ? "To the loop's turn" : "To the out point"}</span>
        <Countdown layer={layer} />
      </div>
      <Scrubber clip={clip} />
      {!layer.status.schedule && <Points clip={clip} />}
    </>
  );
}
