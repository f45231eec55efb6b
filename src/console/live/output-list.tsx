import type { VNode } from "preact";
import type { OutputHandle } from "../../client/client.ts";
import type { OutputResource } from "../../scene/resources.ts";
import { act } from "../state/scene.ts";
import { Button } from "../ui/button.tsx";
import { classes } from "../ui/classes.ts";
import { copyText } from "../ui/clipboard.ts";
import { askFirst } from "../ui/dialog.tsx";
import { Empty, Panel } from "../ui/panel.tsx";
import { outputTally, TallyLamp } from "../ui/tally.tsx";
import { withoutSecrets } from "../ui/words.ts";
import type { Desk } from "./desk.ts";
import { openOutputDialog } from "./output-dialog.tsx";

/** For HLS and DASH this is a read-only link, which a player can use with no token. */
function addressOf(output: OutputResource): string | undefined {
  if ("url" in output) return output.url;
  if (output.type === "ndi") return output.name;
  return "path" in output ? (output.status.path ?? output.path) : output.status.url;
}

/** Every recording is under the same folder, so the end of its path is what tells it apart. */
function shortened(address: string): string {
  return withoutSecrets(address).replace(/^\/.*?\/(?=out\/)/, "…/");
}

function figuresOf({ type, picture, status: { bitrate, queue, power } }: OutputResource): string {
  const rate = bitrate && (bitrate < 1000 ? `${Math.round(bitrate)} kbit/s` : `${(bitrate / 1000).toFixed(1)} Mbit/s`);
  const notes = [picture !== "composite" && picture, power === "off" && "power off", rate];
  return [type.toUpperCase(), ...notes, queue?.dropped && `${queue.dropped} dropped`].filter(Boolean).join(" · ");
}

function OutputRow({ channel, id, output }: { channel: string; id: string; output: OutputResource }): VNode {
  const address = addressOf(output);
  const tally = outputTally(output);
  const { error, state } = output.status;
  const isRunning = output.enabled !== false && state !== "ended";
  const change = (verb: string, run: (handle: OutputHandle) => Promise<unknown>): Promise<void> =>
    act(`${verb} ${id}`, (api) => run(api.channel(channel).output(id)));

  function stop(): unknown {
    const action = (): Promise<void> => change("stop", (handle) => handle.patch({ enabled: false }));
    if (state !== "live") return action();
    const consequence =
      tally.word === "Rec" ? "The recording ends." : "It is on air, and its viewers lose the picture.";
    return askFirst({
      title: `Stop output ${id}?`,
      consequence: `${consequence} Its settings are kept.`,
      verb: "Stop output",
      action,
    });
  }

  function start(): Promise<void> {
    return change("start", async (handle) => {
      // One that has ended by itself starts again only if something changes.
      if (output.enabled !== false) await handle.patch({ enabled: false });
      await handle.patch({ enabled: null });
    });
  }

  return (
    <li class="two-lines" data-output={id}>
      <TallyLamp tally={tally} />
      <button type="button" class="name" title={`Settings of ${id}`} onClick={() => openOutputDialog(channel, id)}>
        <strong>{id}</strong>
        <span>{figuresOf(output)}</span>
      </button>
      <span class={classes("detail", error && "trouble")} title={error}>
        {error ?? (address && shortened(address))}
      </span>
      <span class="tools">
        {output.type === "file" && state === "live" && (
          <Button
            icon="split"
            title={`Start the next file of ${id}`}
            quiet
            onClick={() => change("split", (handle) => handle.split())}
          />
        )}
        {address && (
          <Button
            icon="copy"
            title={`Copy the address of ${id}`}
            quiet
            onClick={() => copyText(`the address of ${id}`, address)}
          />
        )}
        <Button
          label={isRunning ? "Stop" : "Start"}
          title={`${isRunning ? "Stop" : "Start"} ${id}`}
          kind={isRunning ? undefined : "air"}
          onClick={isRunning ? stop : () => void start()}
        />
      </span>
    </li>
  );
}

export function OutputList({
  desk: {
    id: channel,
    channel: { outputs },
  },
}: {
  desk: Desk;
}): VNode {
  const add = <Button icon="add" label="Add" title="Add output" onClick={() => openOutputDialog(channel)} />;
  return (
    <Panel title="Outputs" class="outputs" tools={add}>
      {Object.keys(outputs).length === 0 && (
        <Empty title="No outputs" hint="This channel goes nowhere yet. Add a stream, a recording or a screen." />
      )}
      <ul class="list">
        {Object.entries(outputs).map(([id, output]) => (
          <OutputRow key={id} channel={channel} id={id} output={output} />
        ))}
      </ul>
    </Panel>
  );
}
