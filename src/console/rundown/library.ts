import { useState } from "preact/hooks";
import { isObject } from "../../scene/merge-patch.ts";
import type { MediaEntry } from "../../scene/replies.ts";
import type { RundownItem } from "../../scene/rundown.ts";
import type { Template } from "../../service/site/templates.ts";
import { client } from "../state/session.ts";
import { useRepeat } from "../state/watching.ts";
import { readData } from "../templates/data-format.ts";
import type { IconName } from "../ui/icon.tsx";
import { sourceName } from "../ui/words.ts";

/** Files are often still being delivered while a rundown is open. */
const READ_SECONDS = 15;
/** While the service has files left to look into. */
const PENDING_SECONDS = 3;

/** What the media folders hold, by `url`. */
export interface Library {
  files: Map<string, MediaEntry>;
  templates: Map<string, Template>;
}

/** A change of `subject` has it read again at once. */
export function useLibrary(subject: string): Library | undefined {
  const [library, setLibrary] = useState<Library>();
  async function read(): Promise<void> {
    const api = client.peek();
    const [files, templates] = await Promise.all([api.media(), api.templates()]);
    const byUrl = <T extends { url: string }>(all: T[]): Map<string, T> => new Map(all.map((one) => [one.url, one]));
    setLibrary({ files: byUrl(files), templates: byUrl(templates) });
  }
  const seconds = [...(library?.files.values() ?? [])].some(({ pending }) => pending) ? PENDING_SECONDS : READ_SECONDS;
  // The banner says when the service cannot be reached.
  useRepeat(() => read().catch(() => {}), seconds, `${seconds} ${subject}`);
  return library;
}

/** What an operator needs to know an item by. */
export interface Billing {
  title: string;
  detail: string;
  icon: IconName;
  file?: MediaEntry;
  /** Seconds from its in point to its out point. */
  length?: number;
  /** Why taking it is likely to fail. */
  trouble?: string;
  /** Whether it may have a further step to go to. */
  hasSteps: boolean;
}

function textsIn(data: unknown): string[] {
  if (Array.isArray(data) || isObject(data)) return Object.values(data).flatMap(textsIn);
  const text = typeof data === "string" || typeof data === "number" ? String(data).trim() : "";
  return text && !/^#[\da-f]{3,8}$/i.test(text) ? [text] : [];
}

export function billingOf({ name, set: { source } }: RundownItem, library: Library | undefined): Billing {
  const address = sourceName(source);
  const url = "url" in source ? source.url?.replace(/^\.\//, "") : undefined;
  const [file, template] = [library?.files.get(url ?? ""), library?.templates.get(url?.replace(/[?#].*/s, "") ?? "")];
  // Only a path from a media folder can be looked up in the lists.
  const isMissing = library && url && !/^([a-z][a-z\d+.-]*:|\/)/i.test(url) && !file && !template;
  const trouble = isMissing ? `${url} is not in the media folders` : (file?.error ?? template?.error);
  if (source.type === "web" || source.type === "ograf") {
    const texts = textsIn(readData(source.data).data);
    const [title = template?.name ?? address, ...rest] = name ? [name, ...texts] : texts;
    const detail = [...rest, ...(name || texts.length > 0 ? [] : [address])].join(" · ") || (template?.name ?? address);
    const hasSteps = source.type === "ograf" ? template?.stepCount !== 1 : source.playing === true;
    return { title, detail, icon: "graphic", trouble, hasSteps };
  }
  const end = source.type === "media" ? Math.min(source.end ?? Infinity, file?.duration ?? Infinity) : Infinity;
  const length = source.type === "media" && end < Infinity ? end - (source.start ?? 0) : undefined;
  const title = name ?? (url ? address.replace(/.*\/|\.\w+$/g, "") || address : address);
  return { title, detail: url ? address : source.type, icon: "clip", file, length, trouble, hasSteps: false };
}
