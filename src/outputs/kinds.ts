import { Fault } from "../base/fault.ts";
import type { Output, OutputOf } from "../scene/output.ts";
import type { Attempt } from "./attempt.ts";
import { runFile } from "./file.ts";
import { runHls } from "./hls.ts";
import { runImages } from "./images.ts";

/** Resolves when the output's stream has ended, and rejects when it fails: with an `invalid` fault, for good. */
type Kind<Settings> = (output: Settings, attempt: Attempt) => Promise<void>;

const KINDS: { [Type in Output["type"]]?: Kind<OutputOf<Type>> } = {
  file: runFile,
  hls: runHls,
  images: runImages,
};

export function runOutput(output: Output, attempt: Attempt): Promise<void> {
  if (!KINDS[output.type]) throw new Fault("invalid", `there is no output of type ${output.type}`, "type");
  return (KINDS[output.type] as Kind<Output>)(output, attempt);
}
