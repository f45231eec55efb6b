import { type ChildProcess, spawn } from "node:child_process";
import { messageOf } from "../../base/fault.ts";
import { withoutSecrets } from "../address.ts";

/** What ffmpeg may read: one open file, or one URL on loopback. It never learns a name or a folder. */
export type FfmpegInput = { descriptor: number } | { url: string };

export class MissingFfmpeg extends Error {}

/** The last of ffmpeg's options before its output's. */
export function inputArguments(input: FfmpegInput): string[] {
  return "url" in input
    ? ["-protocol_whitelist", "http,tcp", "-i", input.url]
    : ["-protocol_whitelist", "file", "-i", "file:/dev/stdin"];
}

function reasonIn(printed: string): string {
  const [line = ""] = printed.trim().split("\n");
  return withoutSecrets(line.replace(/^(\[[^\]]*\] )+|^(file:|http:)\S+ /, "").replace(/\.$/, ""));
}

interface Run {
  input: FfmpegInput;
  output: number | "pipe";
  /** Becomes its descriptor 3. */
  secondOutput?: number;
  signal: AbortSignal;
}

/** `ended` rejects with the reason if the program fails, or is ended by `signal`. */
export function runFfmpeg(
  program: "ffmpeg" | "ffprobe",
  args: string[],
  { input, output, secondOutput, signal }: Run,
): { child: ChildProcess; ended: Promise<void> } {
  const child = spawn(program, ["-v", "error", ...(program === "ffmpeg" ? ["-nostdin"] : []), ...args], {
    stdio: ["descriptor" in input ? input.descriptor : "ignore", output, "pipe", secondOutput ?? "ignore"],
    env: { ...process.env, http_proxy: undefined, FFREPORT: undefined, LD_PRELOAD: undefined },
    signal,
    killSignal: "SIGKILL",
  });
  let printed = "";
  child.stderr?.on("data", (text) => {
    if (printed.length < 1000) printed += text;
  });
  const ended = new Promise<void>((resolve, reject) => {
    child.on("error", (error: NodeJS.ErrnoException) => {
      const missing = new MissingFfmpeg(`it needs ${program}: install the package ffmpeg`);
      reject(error.code === "ENOENT" ? missing : new Error(messageOf(error)));
    });
    child.on("close", (code, killer) => {
      if (code === 0) resolve();
      else reject(new Error(killer ? `${program} ended by ${killer}` : reasonIn(printed) || `${program} failed`));
    });
  });
  return { child, ended };
}

/** All that the program writes. */
export async function outputOf(
  program: "ffmpeg" | "ffprobe",
  args: string[],
  run: Omit<Run, "output">,
): Promise<Buffer> {
  const { child, ended } = runFfmpeg(program, args, { ...run, output: "pipe" });
  const parts: Buffer[] = [];
  child.stdout?.on("data", (part) => parts.push(part));
  await ended;
  return Buffer.concat(parts);
}
