import { readFile } from "node:fs/promises";
import { basename, normalize } from "node:path";
import { Fault, messageOf } from "../../base/fault.ts";
import { nearest } from "../../scene/issues.ts";
import type { Service } from "../../service/interface.ts";
import { type Manifest, manifestFault, parseManifest } from "../../service/site/manifest.ts";
import { listMediaFiles, type MediaFile } from "../../service/site/media-files.ts";
import { LARGEST_TEXT } from "../../service/site/send.ts";
import type { Documents } from "../../service/store/documents.ts";

const ENDING = /\.ograf\.json$/i;

/** The specification's `GraphicListInfo`. */
export interface GraphicInfo {
  id: string;
  name: string;
  description?: string;
}

export interface Graphic extends GraphicInfo {
  file: MediaFile;
  manifest: Manifest;
  deleted: boolean;
}

interface Reading {
  stamp: string;
  manifest?: Manifest;
  error?: string;
}

export function infoOf({ id, name, description }: GraphicInfo): GraphicInfo {
  return { id, name, description };
}

/** The graphic that a source's `url` names. One from a server, or whose file has gone, is known by that address. */
export function graphicAt(graphics: Graphic[], url: string): GraphicInfo {
  const path = normalize(url);
  const known = graphics.find(({ file }) => file.url === path || file.path === path);
  // An address may hold a password or a key.
  const address = url.replace(/\/\/[^/]*@/, "//").replace(/[?#].*/s, "");
  return known ? infoOf(known) : { id: address, name: basename(address).replace(ENDING, "") };
}

function newestFirst(a: Graphic, b: Graphic): number {
  const versionOf = ({ manifest }: Graphic): string => String(manifest.version ?? "");
  return Number(a.deleted) - Number(b.deleted) || versionOf(b).localeCompare(versionOf(a), "en", { numeric: true });
}

/** The manifests in the media folders. */
export class Graphics {
  /** By path. Controllers ask every second, so a file is read again only when it has changed. */
  private readings = new Map<string, Reading>();
  /** When each deleted manifest had last been written, by its `url`. */
  private readonly deletions: Documents<number>;

  constructor(private readonly service: Service) {
    this.deletions = service.documents("deleted-graphic");
  }

  /** With the deleted ones, which may still be on air. */
  async all(): Promise<Graphic[]> {
    return (await this.scan()).graphics;
  }

  async find(id: string): Promise<Graphic> {
    const { graphics, errors } = await this.scan();
    const listed = graphics.filter(({ deleted }) => !deleted);
    const found = listed.find((graphic) => graphic.id === id) ?? listed.find(({ file }) => file.url === id);
    if (found) return found;
    const ids = listed.map((graphic) => graphic.id);
    const guess = nearest(id, ids);
    const hint = guess ? `; did you mean "${guess}"?` : errors.length > 0 ? `; ${errors[0]}` : "";
    throw new Fault("not-found", `there is no graphic "${id}"${hint}`);
  }

  /** The files stay, as other graphics and layers may use them. Writing the manifest again brings it back. */
  delete({ file }: Graphic): void {
    this.deletions.put(file.url, file.stats.mtimeMs);
  }

  private async scan(): Promise<{ graphics: Graphic[]; errors: string[] }> {
    const readings = new Map<string, Reading>();
    const deletions = this.deletions.all();
    const graphics: Graphic[] = [];
    for (const file of await listMediaFiles(this.service.mediaFolders, (name) => ENDING.test(name))) {
      const reading = await this.read(file);
      readings.set(file.path, reading);
      const { manifest } = reading;
      if (!manifest) continue;
      const name = manifest.name || basename(file.url).replace(ENDING, "");
      const deleted = deletions.get(file.url) === file.stats.mtimeMs;
      graphics.push({ id: file.url, name, description: manifest.description ?? undefined, file, manifest, deleted });
    }
    this.readings = readings;
    // Of several with one id, the highest version has it, and the others go by their paths.
    const taken = new Set<string>();
    for (const graphic of graphics.toSorted(newestFirst)) {
      const { id } = graphic.manifest;
      if (typeof id === "string" && id && !taken.has(id)) graphic.id = id;
      taken.add(graphic.id);
    }
    return { graphics, errors: [...readings.values()].flatMap(({ error }) => error ?? []) };
  }

  private async read({ url, path, stats }: MediaFile): Promise<Reading> {
    const stamp = `${stats.ctimeMs} ${stats.size}`;
    const known = this.readings.get(path);
    if (known?.stamp === stamp) return known;
    try {
      if (stats.size > LARGEST_TEXT) throw manifestFault(url, "it is too large");
      return { stamp, manifest: parseManifest(await readFile(path), url) };
    } catch (error) {
      return { stamp, error: messageOf(error) };
    }
  }
}
