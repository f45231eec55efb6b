import { readFile } from "node:fs/promises";
import { basename, dirname, join } from "node:path";
import mime from "mime";
import { Fault } from "../../base/fault.ts";
import { findFile, findFromRoot } from "./files.ts";
import { hostPage, type Manifest, manifestFault, parseManifest } from "./manifest.ts";
import { asksForHostPage, type Mount } from "./mount.ts";
import { LARGEST_TEXT, sendContent, sendFile, sendRefusal } from "./send.ts";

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

/** Serves the folders' files under their absolute paths, so that `../` leads where it does on disk. */
export function localMount(folders: string[]): Mount {
  return async ({ request, response, search, from, ...visit }) => {
    if (request.method !== "GET" && request.method !== "HEAD") return sendRefusal(response, 405, "files are read-only");
    const path = decodePath(visit.path);
    if (asksForHostPage(search)) {
      const manifest = await readLocalManifest(folders, path);
      return sendContent(response, hostPage(manifest, manifest.main));
    }
    const file = await (from ? findFromRoot(folders, dirname(decodePath(from)), path) : findFile(folders, path));
    if (!file) return sendRefusal(response, 404, "no such file in the media folders");
    const isPage = request.headers.accept?.startsWith("text/html");
    const type = mime.getType(path) ?? mime.getType(file.path) ?? (isPage ? "text/html" : "application/octet-stream");
    await sendFile(request, response, file, type);
  };
}
