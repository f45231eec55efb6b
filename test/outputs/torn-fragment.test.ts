import { readFileSync, writeFileSync } from "node:fs";
import { open } from "node:fs/promises";
import { join } from "node:path";
import { expect, test } from "vitest";
import { trimTornFragment } from "../../src/outputs/files/torn-fragment.ts";
import { counterVideo, ffmpeg, frameNumbers, words } from "../support/ffmpeg.ts";
import { scratchFolder } from "../support/folders.ts";

test("a recording that a full disk tore anywhere in a fragment plays up to that fragment", async () => {
  const path = join(scratchFolder(), "torn.mp4");
  await ffmpeg(
    "-f",
    "lavfi",
    "-i",
    counterVideo(),
    ...words("-t 1 -g 10 -bf 0 -crf 1 -sc_threshold 0 -movflags frag_keyframe+empty_moov"),
    path,
  );
  const whole = readFileSync(path);
  for (const end of [whole.lastIndexOf("moof"), whole.lastIndexOf("moof") + 60, whole.lastIndexOf("mdat") + 20]) {
    writeFileSync(path, whole.subarray(0, end));
    const file = await open(path, "r+");
    await trimTornFragment(file).finally(() => file.close());
    expect(await frameNumbers(path)).toEqual([...Array(20).keys()]);
  }
});
