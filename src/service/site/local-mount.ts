import { open, readFile } from "node:fs/promises";
import { basename, dirname, join } from "node:path";
import mime from "mime";
import { Fault } from "../../base/fault.ts";
import { type FoundFile, findFile, findFromRoot } from "./files.ts";
import { hostPage, type Manifest, manifestFault, parseManifest } from "./manifest.ts";
import { asksForHostPage, type Mount } from "./mount.ts";
import { LARGEST_TEXT, sendContent, sendFile, sendRefusal } from "./send.ts";
import { codePageOf } from "./text-content.ts";

export function encodePath(path: string): string {
  return path.split("/").map(encodeURIComponent).join("/");
}

/** A link may hold a bare `%`, as in "100%.png". */
function decodePath(path: string): string {
  return path.replace(/(%[\da-f]{2})+/gi, (escapes) => Buffer.from(escapes.replaceAll("%", ""), "hex").toString());
}

/** Reads a manifest, and checks that its module is there. Gives `main` as a link. */
export async function readLocalManifest(folders: string[], path: string): Promise<Manifest> {
  const file = await findFile(folders, path);
  if (!file) throw new Fault("invalid", `${path} is not a file in the media folders`, "url");
  if (file.stats.size > LARGEST_TEXT) throw manifestFault(basename(path), "it is too large");
  const manifest = parseManifest(await readFile(file.path), basename(path));
  if (/^https?:\/\//i.test(manifest.main)) return manifest;
  const main = manifest.main.replaceAll("\\", "/").replace(/^\/+/, "");
  if (await findFile(folders, join(dirname(path), main))) return { ...manifest, main: encodePath(main) };
  if (await findFile(folders, join(dirname(path), decodePath(main.replace(/[?#].*/, "")))))
    return { ...manifest, main };
  throw manifestFault(basename(path), `its main, ${manifest.main}, is not a file in the media folders`);
}

/** The first bytes, in hex, of files that are no pages, whatever their names say. */
const SIGNATURES: [RegExp, string][] = [
  [/^255044462d/, "application/pdf"],
  // MP4 and its relatives but for AVIF, and Matroska.
  [/^(.{8}66747970(?!617669)|1a45dfa3)/, "video/mp4"],
  // Zip, which office files are too, older office files, and gzip.
  [/^(504b0304|d0cf11e0|1f8b)/, "application/octet-stream"],
];

async function typeBySignature({ path }: FoundFile): Promise<string | undefined> {
  const file = await open(path);
  const { buffer } = await file.read(Buffer.alloc(12)).finally(() => file.close());
  return SIGNATURES.find(([signature]) => signature.test(buffer.toString("hex")))?.[1];
}

async function codePageOfPage(folders: string[], page: string | undefined): Promise<string | undefined> {
  const file = page ? await findFile(folders, page) : undefined;
  return file && file.stats.size <= LARGEST_TEXT ? codePageOf("text/html", await readFile(file.path)) : undefined;
}

/** Serves the folders' files under their absolute paths, so that `../` leads where it does on disk. */
export function localMount(folders: string[]): Mount {
  return async ({ request, response, search, fromRoot, ...visit }) => {
    if (request.method !== "GET" && request.method !== "HEAD") return sendRefusal(response, 405, "files are read-only");
    const path = decodePath(visit.path);
    const page = visit.page && decodePath(visit.page);
    if (asksForHostPage(search)) {
      const manifest = await readLocalManifest(folders, path);
      return sendContent(response, hostPage(manifest, manifest.main));
    }
    const file = await (fromRoot && page ? findFromRoot(folders, dirname(page), path) : findFile(folders, path));
    if (!file) return sendRefusal(response, 404, "no such file in the media folders");
    const isPage = request.headers.accept?.startsWith("text/html");
    const named = mime.getType(path) ?? mime.getType(file.path) ?? (isPage ? "text/html" : "application/octet-stream");
    const type = (named === "text/html" && (await typeBySignature(file))) || named;
    await sendFile(request, response, file, type, () => codePageOfPage(folders, page));
  };
}
