import { isatty } from "node:tty";
import { type Logger, pino, stdTimeFunctions } from "pino";
import { isObject } from "../scene/merge-patch.ts";
import type { LogStream } from "./log-stream.ts";

const STANDARD_ERROR = 2;

/** A page's text must not move the cursor or forge a line. */
function printable(text: string): string {
  return text.replace(/\p{Cc}/gu, (control) => `\\x${control.charCodeAt(0).toString(16).padStart(2, "0")}`);
}

function wordsOf(fields: Record<string, unknown>): string[] {
  return Object.entries(fields).flatMap(([name, value]) => {
    if (isObject(value)) return wordsOf(value);
    return `${name}=${typeof value === "string" && /^[^\s"]+$/.test(value) ? value : JSON.stringify(value)}`;
  });
}

/** One of pino's records for people: local time, level, message and fields, with an error's stack below. */
export function plainLines(json: string): string {
  const { level, time, msg = "", err, ...fields } = JSON.parse(json);
  const head = [new Date(time).toTimeString().slice(0, 8), level.padEnd(5), msg, ...wordsOf(fields)].join(" ");
  const stack = err === undefined ? [] : String(err?.stack || JSON.stringify(err)).split("\n");
  return `${[head, ...stack.map((line) => `  ${line}`)].map(printable).join("\n")}\n`;
}

/** Plain lines on a terminal, and JSON on anything else. */
export function openLog(level: string, stream: LogStream): Logger {
  const formatters = { level: (label: string): object => ({ level: label }) };
  const hooks = isatty(STANDARD_ERROR) ? { streamWrite: plainLines } : {};
  return pino({ level, base: undefined, timestamp: stdTimeFunctions.isoTime, formatters, hooks }, stream);
}
