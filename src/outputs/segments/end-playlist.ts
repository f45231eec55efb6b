import { readFile } from "node:fs/promises";
import { join } from "node:path";
import { writeAtomically } from "../files/write-atomically.ts";
import { PLAYLIST_NAMES, type PlaylistType } from "../programme.ts";
import { readListing } from "./listing.ts";
import { type DashEntry, manifestOf } from "./manifest.ts";
import { END_OF_PLAYLIST } from "./playlist.ts";

/** A multivariant playlist has no end of its own: each of its renditions' has. */
async function endHls(folder: string, name: string): Promise<void> {
  const playlist = await readFile(join(folder, name), "utf8").catch(() => undefined);
  const renditions = playlist?.match(/^\w+\.m3u8$/gm);
  if (renditions) for (const rendition of renditions) await endHls(folder, rendition);
  else if (playlist && !playlist.endsWith(END_OF_PLAYLIST))
    await writeAtomically(join(folder, name), playlist + END_OF_PLAYLIST);
}

/**
 * Tells players that no more will come. An output never does so itself, because it cannot know why it is stopped: the
 * service does, once nothing writes in `folder`. So this loads no GStreamer, and works while the channel is down.
 */
export async function endPlaylist(folder: string, type: PlaylistType): Promise<void> {
  if (type === "hls") {
    await endHls(folder, PLAYLIST_NAMES.hls);
  } else {
    const entries = await readListing<DashEntry>(folder, type);
    if (entries[0]?.period) await writeAtomically(join(folder, PLAYLIST_NAMES.dash), manifestOf(entries));
  }
}
