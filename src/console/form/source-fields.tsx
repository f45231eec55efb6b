import type { VNode } from "preact";
import { useState } from "preact/hooks";
import type { Client } from "../../client/client.ts";
import type { MediaEntry } from "../../scene/replies.ts";
import { expandShorthand } from "../../scene/shorthand.ts";
import type { Size } from "../../scene/values.ts";
import { CLIP_TIME, clipTime } from "../clips/clip-time.ts";
import { MediaThumbnail } from "../clips/media-thumbnail.tsx";
import { useLoaded } from "../state/use-loaded.ts";
import { defaultsOf } from "../templates/data-schema.ts";
import { JSON_TEXT } from "./codecs.ts";
import { CheckField, Segments, SelectField, TextField } from "./fields.tsx";
import { Row, useFormDraft } from "./form.tsx";

const KINDS = {
  template: "Template",
  web: "Page",
  media: "Clip",
  image: "Image",
  device: "Device",
  channel: "Channel",
  color: "Colour",
  pattern: "Pattern",
  json: "JSON",
};
export type SourceKind = keyof typeof KINDS;

const BLANKS: Partial<Record<SourceKind, object>> = {
  template: { type: "web" },
  color: { type: "color", color: "#1b2a41" },
  pattern: { type: "pattern", pattern: "bars" },
};

/** Something on the service's machine that can be a source. */
interface Offer {
  name: string;
  source: Record<string, unknown>;
  file?: MediaEntry;
}

const WHERE: Partial<Record<SourceKind, string>> = {
  template: "in the media folders",
  media: "in the media folders",
  image: "in the media folders",
  device: "on this machine or its network",
  channel: "in this service",
};

/** What tells a source from the others of its kind. */
function keyOf(source: unknown): string {
  const { url, device, name, channel } = (source ?? {}) as Record<string, unknown>;
  return String(url ?? device ?? name ?? channel);
}

function FileFacts({ file }: { file: MediaEntry | undefined }): VNode {
  const { duration, width, height, error } = file ?? {};
  const facts = [duration && clipTime(duration), width && `${width}×${height}`].filter(Boolean);
  return (
    <div>
      <MediaThumbnail file={file} icon="clip" />
      <p class={error ? "problem" : "hint"}>{error ?? facts.join(" · ")}</p>
    </div>
  );
}

async function offersOf(kind: SourceKind, api: Client, { width, height }: Size): Promise<Offer[]> {
  if (kind === "channel")
    return Object.keys(await api.channels()).map((name) => ({ name, source: { type: kind, channel: name } }));
  if (kind === "device") {
    return (await api.devices()).map(({ id, name, class: classes }) =>
      classes.includes("NDI")
        ? { name: `${name} — NDI`, source: { type: "ndi", name } }
        : { name, source: { type: kind, device: id } },
    );
  }
  if (kind === "template") {
    return (await api.templates()).map(({ type, url, name, schema }) => ({
      name: `${name} — ${url}`,
      // A template is drawn for the whole canvas, so a smaller box should scale it and not cut it off.
      source: {
        type,
        url,
        viewport: { width, height },
        data: defaultsOf(schema),
        ...((schema || type === "ograf") && { playing: true }),
      },
    }));
  }
  const files = (await api.media()).filter(({ type }) => type === kind);
  return files.map((file) => ({ name: file.url, source: { type: kind, url: file.url }, file }));
}

function Library({ kind, path, canvas }: { kind: SourceKind; path: string; canvas: Size }): VNode {
  const draft = useFormDraft();
  const { value: offers, error } = useLoaded((api) => offersOf(kind, api, canvas));
  const where = WHERE[kind];
  if (!offers?.length) return <p class="library hint">{error ?? (offers ? `There are none ${where}.` : "Looking…")}</p>;
  const chosen = keyOf(draft.get(path));
  const list = (
    <select
      class="library"
      aria-label={`${KINDS[kind]}s ${where}`}
      size={6}
      value={chosen}
      onChange={({ currentTarget }) => draft.set(path, offers[currentTarget.selectedIndex]?.source)}
    >
      {offers.map(({ name, source }) => (
        <option key={keyOf(source)} value={keyOf(source)}>
          {name}
        </option>
      ))}
    </select>
  );
  if (kind !== "media" && kind !== "image") return list;
  return (
    <div class="pictured">
      {list}
      <FileFacts file={offers.find(({ name }) => name === chosen)?.file} />
    </div>
  );
}

/** A template is a page or an OGraf graphic, and its name says which. */
function TemplateAddress({ path }: { path: string }): VNode {
  const draft = useFormDraft();
  function retype({ target }: Event): void {
    const isGraphic = expandShorthand((target as HTMLInputElement).value.trim()).type === "ograf";
    draft.set(`${path}.type`, isGraphic ? "ograf" : "web");
  }
  return (
    <div onInput={retype}>
      <TextField path={`${path}.url`} label="File or address" />
    </div>
  );
}

/** An NDI sender that is not there now can be named all the same. */
function DeviceName({ path }: { path: string }): VNode {
  const draft = useFormDraft();
  const type = draft.get(`${path}.type`) === "ndi" ? "ndi" : "device";
  return (
    <>
      <Segments
        label="Kind of device"
        choices={{ device: "Camera or microphone", ndi: "NDI sender" }}
        value={type}
        onChange={(next) => draft.set(path, { type: next })}
      />
      {type === "ndi" ? (
        <TextField key={type} path={`${path}.name`} label="Sender" placeholder="MACHINE (Source)" />
      ) : (
        <TextField key={type} path={`${path}.device`} label="Device" />
      )}
    </>
  );
}

function KindFields({ kind, path }: { kind: SourceKind; path: string }): VNode {
  const url = `${path}.url`;
  switch (kind) {
    case "template":
      return <TemplateAddress path={path} />;
    case "web":
      return (
        <>
          <TextField path={url} label="Address" placeholder="https://…, or a file in the media folders" />
          <SelectField path={`${path}.engine`} label="Engine" choices={[undefined, "wpe", "chromium"]} />
        </>
      );
    case "media":
      return (
        <>
          <TextField path={url} label="File or address" hint="Streams too: HLS, DASH, RTSP, RTMP, SRT and UDP" />
          <Row>
            <TextField path={`${path}.start`} label="In" codec={CLIP_TIME} placeholder="start" />
            <TextField path={`${path}.end`} label="Out" codec={CLIP_TIME} placeholder="end" />
            <SelectField path={`${path}.onEnd`} label="At the end" choices={["hold", "clear"]} usual="hold" />
            <CheckField path={`${path}.loop`} label="Loop" />
          </Row>
        </>
      );
    case "device":
      return <DeviceName path={path} />;
    case "channel":
      return <p class="hint">Its programme is shown, with its sound and its alpha.</p>;
    case "color":
      return <TextField path={`${path}.color`} label="CSS colour" />;
    case "pattern":
      return (
        <Row>
          <SelectField path={`${path}.pattern`} label="Test pattern" choices={["bars", "ball", "gradient", "snow"]} />
          <CheckField path={`${path}.tone`} label="Line-up tone" />
        </Row>
      );
    case "json":
      return <TextField path={path} label="Source" codec={JSON_TEXT} rows={8} hint="Any source, such as a playlist" />;
    default:
      return <TextField path={url} label="File or address" />;
  }
}

/** The fields that suit a source that exists. */
export function kindOf(source: { type: string; html?: string; playing?: boolean }): SourceKind {
  if (source.html !== undefined || source.type === "playlist" || source.type === "ingest") return "json";
  if (source.type === "ndi") return "device";
  return source.type === "ograf" || source.playing !== undefined ? "template" : (source.type as SourceKind);
}

/** Chooses the source at `path` of the form's draft. */
export function SourceFields({ path, canvas, first }: { path: string; canvas: Size; first: SourceKind }): VNode {
  const draft = useFormDraft();
  const [kind, setKind] = useState(first);
  function choose(next: SourceKind): void {
    setKind(next);
    if (next !== "json") draft.set(path, BLANKS[next] ?? { type: next });
  }
  return (
    <>
      <Segments label="Kind of source" choices={KINDS} value={kind} onChange={choose} />
      {WHERE[kind] && <Library key={kind} kind={kind} path={path} canvas={canvas} />}
      <KindFields kind={kind} path={path} />
    </>
  );
}
