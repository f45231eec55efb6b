import type { OutputOf } from "../scene/output.ts";
import type { Attempt } from "./attempt.ts";
import type { Carrier } from "./encoding/profile.ts";
import { writeFault } from "./files/disk.ts";
import { PLAYLIST_NAMES } from "./programme.ts";
import { digestOf } from "./segments/fragmenter.ts";
import { inStep } from "./segments/in-step.ts";
import { ladderOf, rungsOf } from "./segments/ladder.ts";
import { type HlsEntry, isOfAnotherRung, mapName, playlistOf, streamName } from "./segments/playlist.ts";
import { asFragments, asTransportStream, type Rendition, type Segment } from "./segments/rendition.ts";
import { SegmentStore } from "./segments/segment-store.ts";
import { Segmenter, wasStepped } from "./segments/segmenter.ts";
import { breakMarks } from "./splices/break-tags.ts";
import { MPEG_TS } from "./transport-stream.ts";

type Hls = OutputOf<"hls">;
type Store = SegmentStore<HlsEntry>;

const HLS: Carrier = { ...MPEG_TS, name: "HLS" };

async function openRenditions(output: Hls, first: Attempt, resumes: boolean): Promise<Rendition[]> {
  // All at once, so that `preset: auto` weighs them together.
  const opening = rungsOf(output, HLS, first.programme).map(async (rung, index): Promise<Rendition> => {
    const attempt = index === 0 ? first : first.sibling();
    const encoder = await attempt.encode(rung, HLS);
    return { attempt, encoder, segmenter: new Segmenter(attempt, encoder, output, resumes) };
  });
  // One that is still starting could not be cleared away.
  await Promise.allSettled(opening);
  return Promise.all(opening);
}

/** A ladder's renditions go by their numbers, and a lone one by none. */
function rungsIn({ renditions }: Hls): (number | undefined)[] {
  return renditions?.map((_, index) => index) ?? [undefined];
}

/** A playlist cannot take a map back, and players cannot read one that mixes the two containers, or two ladders. */
function dropUnlike(store: Store, output: Hls, isMp4: boolean): void {
  const streams = rungsIn(output).map(streamName).join();
  const isAlike = ({ headers, files }: Store["listed"][number]): boolean =>
    Boolean(headers) === isMp4 && files.map((name) => name.split("-")[0]).join() === streams;
  if (!store.listed.every(isAlike)) store.listed.length = 0;
}

async function addHeaders(store: Store, output: Hls, step: Segment[]): Promise<string> {
  const maps = step.flatMap(({ mp4 }) => mp4?.map ?? []);
  const headers = digestOf(...maps);
  await store.addHeaders(Object.fromEntries(maps.map((map, at) => [mapName(headers, rungsIn(output)[at]), map])));
  return headers;
}

async function writeHls(output: Hls, attempt: Attempt): Promise<void> {
  const store: Store = await SegmentStore.open(attempt.around.folder, output);
  const renditions = await openRenditions(output, attempt, store.listed.length > 0);
  const segmenters = renditions.map(({ segmenter }) => segmenter);
  const [leader] = segmenters as [Segmenter];
  const rungs = rungsIn(output);
  // Apple's players take H.265 only in fragmented MP4.
  const isMp4 = renditions.some(({ encoder }) => encoder.profile.video.codec === "h265");
  let run = store.listed.at(-1)?.run ?? -1;
  dropUnlike(store, output, isMp4);
  // ffmpeg takes no notice of a discontinuity, and drops the fragments whose times go back.
  const resumeAt = store.listed.at(-1)?.mediaEnd ?? 0;
  const readers = renditions.map(isMp4 ? asFragments(resumeAt, () => store.nextNumber) : asTransportStream);
  await Segmenter.startTogether(segmenters);
  const first = Math.min(...segmenters.map(({ origin }) => origin));

  let began: number | undefined;
  let headers: string | undefined;
  for await (const step of inStep(readers.map((read) => read(first)))) {
    const [{ start, end, mp4 }] = step as [Segment];
    const isFirst = began === undefined;
    if (mp4) headers ??= await addHeaders(store, output, step);
    // Dates may jump only at a discontinuity.
    if (began === undefined || wasStepped(began, leader.began)) [began, run] = [leader.began, run + 1];
    const [time, date] = [leader.origin + start, Math.round(began + start * 1000)];
    const breaks = breakMarks(leader.splicePointAt(time), { time, date }, store.listed.at(-1));
    const ending = `${String(store.nextNumber).padStart(6, "0")}.${isMp4 ? "m4s" : "ts"}`;
    await store.add(
      { duration: end - start, date, run, headers, mediaEnd: mp4?.mediaEnd, ...breaks },
      Object.fromEntries(step.map(({ bytes }, at) => [`${streamName(rungs[at])}-${ending}`, bytes])),
    );
    const playlists = rungs.map((rung): [string, string] => [
      rung === undefined ? PLAYLIST_NAMES.hls : `${streamName(rung)}.m3u8`,
      playlistOf(store.listed, leader.span, store.listsAll, rung),
    ]);
    if (isFirst && output.renditions) playlists.push([PLAYLIST_NAMES.hls, ladderOf(renditions)]);
    await store.publish(Object.fromEntries(playlists));
    if (isFirst) await store.clearAway((name) => isOfAnotherRung(name, rungs));
    attempt.around.live();
  }
  for (const { encoder } of renditions) encoder.failed.throwIfAborted();
}

export function runHls(output: Hls, attempt: Attempt): Promise<void> {
  return writeHls(output, attempt).catch((error) => Promise.reject(writeFault(error, "the HLS segments")));
}
