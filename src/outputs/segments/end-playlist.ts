import { readFile } from "node:fs/promises";
import { join } from "node:path";
import { writeAtomically } from "../files/write-atomically.ts";
import { PLAYLIST_NAMES, type PlaylistType } from "../programme.ts";
import { readListing } from "./listing.ts";
import { type DashEntry, manifestOf } from "./manifest.ts";
import { END_OF_PLAYLIST } from "./playlist.ts";

/**
 * Tells players that no more will come. An output never does so itself, because it cannot know why it is stopped: the
 * service does, once nothing writes in `folder`. So this loads no GStreamer, and works while the channel is down.
 */
export async function endPlaylist(folder: string, type: PlaylistType): Promise<void> {
  const path = join(folder, PLAYLIST_NAMES[type]);
  if (type === "hls") {
    const playlist = await readFile(path, "utf8").catch(() => undefined);
    if (playlist && !playlist.endsWith(END_OF_PLAYLIST)) await writeAtomically(path, playlist + END_OF_PLAYLIST);
  } else {
    const entries = await readListing<DashEntry>(folder, type);
    if (entries[0]?.period) await writeAtomically(path, manifestOf(entries));
  }
}
