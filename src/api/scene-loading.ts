import { createHash } from "node:crypto";
import { readFile, rm, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { Fault, messageOf } from "../base/fault.ts";
import { parse } from "../scene/parse.ts";
import { Scene, type SceneInput } from "../scene/scene.ts";
import { readSceneFile, type SceneFile } from "../scene/scene-file.ts";
import type { Service } from "../service/interface.ts";

const CAUSES: Record<string, string> = {
  ENOENT: "there is no such file",
  EISDIR: "it is a folder",
  EACCES: "this user may not read it",
};

/** Reads and checks a scene, given as the path of a file or as an object. */
export async function loadScene(given: string | SceneInput): Promise<SceneFile> {
  if (typeof given !== "string") return { scene: parse(Scene, given), blame: Fault.from };
  const bytes = await readFile(given).catch((error: NodeJS.ErrnoException) => {
    throw new Fault("invalid", `cannot read the scene file ${given}: ${CAUSES[error.code ?? ""] ?? messageOf(error)}`);
  });
  return readSceneFile(given, bytes);
}

export async function applyScene(service: Service, { scene, layerOrder, blame }: SceneFile): Promise<void> {
  try {
    await service.edit((draft) => void Object.assign(draft, structuredClone(scene)), {
      layerOrder,
      order: scene.order,
    });
  } catch (error) {
    throw blame(error);
  }
}

/**
 * Remembers which scene the service was started with. Starting again with the same one must not undo the writes made
 * since, such as a score; starting with another, or with none in between, is a new beginning.
 */
export class StartingScene {
  private readonly path: string;

  constructor(dataFolder: string) {
    this.path = join(dataFolder, "starting-scene.sha256");
  }

  async is(file: SceneFile): Promise<boolean> {
    return (await readFile(this.path, "utf8").catch(() => "")) === this.hashOf(file);
  }

  remember(file: SceneFile | undefined): Promise<void> {
    return file ? writeFile(this.path, this.hashOf(file), { flush: true }) : rm(this.path, { force: true });
  }

  private hashOf({ scene }: SceneFile): string {
    return createHash("sha256").update(JSON.stringify(scene)).digest("hex");
  }
}
