import { ffmpeg, words } from "./ffmpeg.ts";

/** LUFS and dBTP of all the sound in ffmpeg's `input`, by its `ebur128`. */
export async function measureLoudness(...input: string[]) {
  const filter = "ebur128=peak=true:metadata=1,ametadata=print:file=-";
  const readings = String(await ffmpeg(...input, ...words(`-vn -af ${filter} -f null /dev/null`)));
  const all = (key: string) =>
    [...readings.matchAll(new RegExp(`r128\\.${key}=(\\S+)`, "g"))].map(([, value]) => Number(value));
  return {
    integrated: all("I").at(-1),
    shortTerm: all("S").at(-1),
    truePeak: 20 * Math.log10(Math.max(...all("true_peaks_ch\\d"))),
  };
}
