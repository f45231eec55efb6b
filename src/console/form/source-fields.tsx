import type { VNode } from "preact";
import { useState } from "preact/hooks";
import type { Client } from "../../client/client.ts";
import { expandShorthand } from "../../scene/shorthand.ts";
import type { Size } from "../../scene/values.ts";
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
  source: { url?: string; device?: string; name?: string } & Record<string, unknown>;
}

async function offersOf(kind: SourceKind, api: Client, { width, height }: Size): Promise<Offer[]> {
  if (kind === "device")
    return (await api.devices()).map(({ id, name, class: classes }) => ({
      name,
      source: classes.includes("NDI") ? { type: "ndi", name } : { type: kind, device: id },
    }));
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
  return files.map(({ type, url }) => ({ name: url, source: { type, url } }));
}

function Library({ kind, path, canvas }: { kind: SourceKind; path: string; canvas: Size }): VNode {
  const draft = useFormDraft();
  const { value: offers, error } = useLoaded((api) => offersOf(kind, api, canvas));
  const where = kind === "device" ? "on this machine" : "in the media folders";
  if (!offers?.length) return <p class="library hint">{error ?? (offers ? `There are none ${where}.` : "Looking…")}</p>;
  const keyOf = (source?: Offer["source"]): string => String(source?.device ?? source?.name ?? source?.url);
  return (
    <select
      class="library"
      aria-label={`${KINDS[kind]}s ${where}`}
      size={6}
      value={keyOf(draft.get(path) as Offer["source"] | undefined)}
      onChange={({ currentTarget }) => draft.set(path, offers[currentTarget.selectedIndex]?.source)}
    >
      {offers.map(({ name, source }) => (
        <option key={keyOf(source)} value={keyOf(source)}>
          {name}
        </option>
      ))}
    </select>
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

function KindFields({ kind, path }: { kind: SourceKind; path: string }): VNode {
  const draft = useFormDraft();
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
          <CheckField path={`${path}.loop`} label="Loop" />
        </>
      );
    case "device":
      if (draft.get(`${path}.type`) === "ndi") return <TextField path={`${path}.name`} label="NDI sender" />;
      return <TextField path={`${path}.device`} label="Device" />;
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
  if (source.html !== undefined || source.type === "playlist" || source.type === "channel") return "json";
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
      {["template", "media", "image", "device"].includes(kind) && (
        <Library key={kind} kind={kind} path={path} canvas={canvas} />
      )}
      <KindFields kind={kind} path={path} />
    </>
  );
}
