import { lstatSync, readlinkSync, realpathSync, statSync } from "node:fs";
import { basename, dirname, join, resolve, sep } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import { Fault } from "../base/fault.ts";
import type { OutputSettings } from "../compositor/protocol.ts";
import type { Output } from "../scene/output.ts";
import type { SingleSource } from "../scene/source.ts";

const SCHEMES = {
  web: ["http", "https", "data", "about"],
  ograf: ["http", "https"],
  image: ["http", "https", "data"],
  media: ["http", "https", "rtsp", "rtsps", "rtspt", "rtmp", "rtmps", "srt", "udp"],
};
const MOST_LINKS = 40;

/** A source's file that is not there, but may be later. */
export class MissingFile extends Fault {}

function schemeOf(url: string): string | undefined {
  return /^(?:[a-z][a-z\d+.-]*(?=:\/\/)|(?:data|about|file)(?=:))/i.exec(url)?.[0].toLowerCase();
}

export function isLocal(source: SingleSource): boolean {
  return "url" in source && source.url !== undefined && (schemeOf(source.url) ?? "file") === "file";
}

/** Where a path leads, with every symbolic link followed, even if its end does not exist yet. */
function destination(path: string, links = 0): string {
  try {
    return realpathSync.native(path);
  } catch {
    if (path === dirname(path)) return path;
    const here = join(destination(dirname(path), links), basename(path));
    if (links >= MOST_LINKS || !attempt(() => lstatSync(here).isSymbolicLink())) return here;
    return destination(resolve(dirname(here), readlinkSync(here)), links + 1);
  }
}

function attempt<T>(work: () => T): T | undefined {
  try {
    return work();
  } catch {
    return undefined;
  }
}

function isInside(folder: string, path: string): boolean {
  return path.startsWith(join(destination(folder), sep));
}

/** The ways to read a local URL: a path, and what follows it. In a file's name, `#` and `?` may be ordinary letters. */
function readings(url: string, isPage: boolean): { path: string; suffix: string }[] {
  const cuts = isPage ? [...url.matchAll(/[?#]/g)].slice(0, 8).map(({ index }) => index) : [];
  const isUrl = schemeOf(url) === "file";
  return [url.length, ...cuts].flatMap((cut) => {
    const [head, suffix] = [url.slice(0, cut), url.slice(cut)];
    if (!isUrl) return [{ path: head, suffix }];
    const paths = [
      /[?#]/.test(head) ? undefined : attempt(() => fileURLToPath(head)),
      head.replace(/^file:(\/\/)?/i, ""),
    ];
    return paths.flatMap((path) => (path ? [{ path, suffix }] : []));
  });
}

/** Keeps sources inside the media folders, and outputs under the data folder's `out/`. */
export class Folders {
  private readonly out: string;

  constructor(
    private readonly data: string,
    private readonly media: string[],
  ) {
    this.out = join(data, "out");
  }

  /** The source with a local `url` made a checked absolute path, or a file: URL if it has a query or a fragment. */
  locate<S extends SingleSource>(source: S): S {
    if (!("url" in source) || source.url === undefined) return source;
    const { type, url } = source;
    if (isLocal(source)) return { ...source, url: this.find(url, type === "web" || type === "ograf") };
    if (!SCHEMES[type].includes(schemeOf(url) ?? "")) {
      const known = SCHEMES[type].join(", ");
      throw new Fault("invalid", `a ${type} source cannot open ${schemeOf(url)}: URLs, only files and ${known}`, "url");
    }
    if (type !== "media" && !URL.canParse(url)) throw new Fault("invalid", `${url} is not a valid URL`, "url");
    return source;
  }

  outputSettings(channel: string, id: string, output: Output): OutputSettings {
    const isServed = output.type === "hls" || output.type === "dash";
    const folder = isServed ? this.confine(join(channel, id)) : join(this.data, "state", channel, id);
    return { output: "path" in output ? { ...output, path: this.outputFile(output.path) } : output, folder };
  }

  private outputFile(path: string): string {
    const file = this.confine(path, "path");
    if (path.endsWith("/") || attempt(() => statSync(file).isDirectory())) {
      throw new Fault("invalid", `${path} is a folder; name a file`, "path");
    }
    return file;
  }

  private confine(path: string, field?: string): string {
    const real = destination(resolve(this.out, path));
    if (!path.includes("\0") && isInside(this.out, real)) return real;
    throw new Fault("invalid", `${path} is outside the output folder ${this.out}`, field);
  }

  private find(url: string, isPage: boolean): string {
    const places = readings(url, isPage).flatMap(({ path, suffix }) =>
      this.media.map((folder) => ({ path: destination(resolve(folder, path)), suffix })),
    );
    const isAllowed = ({ path }: { path: string }): boolean => this.media.some((folder) => isInside(folder, path));
    const found = places.filter(isAllowed).find(({ path }) => attempt(() => statSync(path).isFile()));
    if (found) return found.suffix ? pathToFileURL(found.path).href + found.suffix : found.path;
    const folders = `the media folders (${this.media.join(", ")})`;
    // The answer for a path outside does not tell whether it exists.
    if (!places.every(isAllowed)) throw new Fault("invalid", `${url} is outside ${folders}`, "url");
    throw new MissingFile("invalid", `${url} was not found: there is no such file in ${folders}`, "url");
  }
}
