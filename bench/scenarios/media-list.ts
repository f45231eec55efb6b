import { execFileSync } from "node:child_process";
import { copyFileSync, mkdirSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { monotonicNow } from "../../src/base/time.ts";
import type { Client } from "../../src/client/index.ts";
import type { FileFacts, MediaEntry } from "../../src/scene/replies.ts";
import { MediaCache } from "../../src/service/media/cache.ts";
import { listMediaFiles } from "../../src/service/site/media-files.ts";
import type { Scenario } from "../support/bench.ts";
import { withService } from "../support/service.ts";

const [FILES, FOLDERS, REALLY_READ] = [5000, 50, 20];

async function timeListing(client: Client): Promise<{ entries: MediaEntry[]; milliseconds: number }> {
  const began = monotonicNow();
  const entries = await client.media();
  return { entries, milliseconds: (monotonicNow() - began) * 1000 };
}

function copyClip(folder: string, from: number, to: number): void {
  for (let index = from; index < to; index++) {
    const place = join(folder, `folder ${index % FOLDERS}`);
    mkdirSync(place, { recursive: true });
    copyFileSync(join(folder, ".clip.mp4"), join(place, `clip ${index}.mp4`));
  }
}

/** Reading every file would take minutes, so a few are read, and the cache is given their facts for all the copies. */
export const mediaList: Scenario = async (bench) => {
  const folder = mkdtempSync(join(tmpdir(), "webkeyer-bench-"));
  try {
    execFileSync("ffmpeg", [..."-v error -f lavfi -i testsrc2=s=160x90:d=0.2".split(" "), join(folder, ".clip.mp4")]);
    copyClip(folder, 0, REALLY_READ);
    const facts = await withService([folder], async ({ client }): Promise<FileFacts> => {
      const began = monotonicNow();
      let entries = await client.media();
      while (entries.some(({ pending }) => pending)) entries = await client.media();
      console.log(
        `  with no cache, a file is read in ${(((monotonicNow() - began) * 1000) / REALLY_READ).toFixed(0)} ms`,
      );
      const { duration, fps, rate, width, height, audio } = entries[0] as MediaEntry;
      return { duration, fps, rate, width, height, audio };
    });
    copyClip(folder, REALLY_READ, FILES);
    await withService([folder], async ({ client, out }) => {
      const cache = await MediaCache.open(join(out, "../cache/media"));
      for (const file of await listMediaFiles([folder], () => true)) cache.keepFacts(file, facts);
      await cache.save();
      for (const title of ["first after a start", "again"]) {
        const { entries, milliseconds } = await timeListing(client);
        if (entries.filter(({ duration }) => duration).length !== FILES)
          throw new Error("not every file has its length");
        bench.judge(`5,000 cached files are listed, ${title}`, milliseconds, { atMost: 1000 }, " ms");
      }
    });
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
};
