import type { VNode } from "preact";
import type { Output, OutputInput } from "../../scene/output.ts";
import { useDraft } from "../form/draft.ts";
import { NumberField, Segments, SelectField, TextField } from "../form/fields.tsx";
import { Form, Row } from "../form/form.tsx";
import { newId, suggestId } from "../form/ids.ts";
import { act, channels, write } from "../state/scene.ts";
import { Button } from "../ui/button.tsx";
import { askFirst, Dialog, DialogButtons, openDialog } from "../ui/dialog.tsx";
import { SignalFields } from "./signal-fields.tsx";

type Type = Output["type"];

const TYPES: Record<Type, string> = {
  hls: "HLS",
  dash: "DASH",
  rtmp: "RTMP",
  srt: "SRT",
  udp: "UDP",
  whip: "WHIP",
  ndi: "NDI",
  file: "Recording",
  images: "Images",
  display: "Screen",
};
const ADDRESSES = { rtmp: "rtmp://host/app/key", srt: "srt://host:9000", udp: "udp://host:5000" };
const PATH_HINT = "Under out/ in the data folder. %05d numbers the files.";

function Destination({ type }: { type: Type }): VNode {
  switch (type) {
    case "hls":
    case "dash":
      return (
        <Row>
          <NumberField path="segmentDuration" label="Segment, s" placeholder="2" />
          <NumberField path="playlistLength" label="Segments listed" placeholder="6" />
          <NumberField path="maxFiles" label="Segments kept" placeholder="auto" />
        </Row>
      );
    case "file":
      return (
        <>
          <TextField path="path" label="File" placeholder="show.mp4" hint={PATH_HINT} />
          <Row>
            <NumberField path="maxDuration" label="Split after, s" placeholder="never" />
            <NumberField path="maxFiles" label="Parts kept" placeholder="all" />
          </Row>
        </>
      );
    case "images":
      return (
        <>
          <TextField path="path" label="Files" placeholder="still-%05d.jpg" hint={PATH_HINT} />
          <Row>
            <NumberField path="interval" label="Interval, s" placeholder="every frame" />
            <NumberField path="count" label="Stop after" placeholder="never" />
            <NumberField path="maxFiles" label="Files kept" placeholder="all" />
          </Row>
        </>
      );
    case "whip":
      return (
        <>
          <TextField path="url" label="Address" placeholder="https://host/whip" />
          <TextField path="token" label="Bearer token" type="password" />
        </>
      );
    case "ndi":
      return <TextField path="name" label="Sender's name" placeholder="Graphics" />;
    case "display":
      return (
        <>
          <Row>
            <SelectField path="sink" label="Display system" choices={[undefined, "kms", "wayland", "x11"]} />
            <SelectField path="rotate" label="Rotation" choices={[undefined, 90, 180, 270]} />
            <SelectField path="power" label="Power" choices={[undefined, "on", "off"]} />
          </Row>
          <Row>
            <TextField path="connector" label="Connector" placeholder="auto" hint="With kms, such as HDMI-A-1" />
            <TextField path="mode" label="Mode" placeholder="auto" hint="With kms, such as 1920x1080@50" />
          </Row>
        </>
      );
    default:
      return <TextField path="url" label="Address" placeholder={ADDRESSES[type]} />;
  }
}

function OutputDialog({ channel, id, close }: { channel: string; id?: string; close(): void }): VNode {
  const outputs = channels.value.get(channel)?.outputs ?? {};
  const stored = id ? outputs[id] : undefined;
  const draft = useDraft<{ id?: string; type: Type }>(stored ?? { type: "hls" });
  const { id: typed, ...settings } = draft.value;
  const suggested = suggestId(settings.type, Object.keys(outputs));
  const isOnAir = stored?.status.state === "live";

  async function save(): Promise<void> {
    const name = id ?? newId(typed ?? suggested, Object.keys(outputs));
    await write((api) =>
      api
        .channel(channel)
        .output(name)
        .put(settings as OutputInput),
    );
    close();
  }

  function remove(name: string): void {
    askFirst({
      title: `Delete output ${name}?`,
      consequence: `${isOnAir ? "It is on air, and stops at once. " : ""}Its settings are not kept. Recordings are.`,
      verb: "Delete output",
      action: () => act(`delete ${name}`, (api) => api.channel(channel).output(name).delete().then(close)),
    });
  }

  return (
    <Dialog title={id ? `Settings of ${id}` : `Add an output to ${channel}`} wide close={close}>
      <Form draft={draft} onSubmit={save}>
        {/* One type's settings would be refused by another. */}
        {!id && (
          <Segments
            label="Kind of output"
            choices={TYPES}
            value={settings.type}
            onChange={(type) => draft.set([], { id: typed, type })}
          />
        )}
        <Destination type={settings.type} />
        <SignalFields type={settings.type} />
        {!id && <TextField path="id" label="Name" placeholder={suggested} />}
        {isOnAir && <p class="hint">A change restarts the output.</p>}
        <DialogButtons close={close}>
          {id && <Button label="Delete" icon="delete" onClick={() => remove(id)} />}
          <Button label={id ? "Save" : "Start output"} kind="primary" submit busy={draft.busy} />
        </DialogButtons>
      </Form>
    </Dialog>
  );
}

/** Edits the output with this id, or else adds one. */
export function openOutputDialog(channel: string, id?: string): void {
  openDialog((close) => <OutputDialog channel={channel} id={id} close={close} />);
}
