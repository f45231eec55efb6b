import { describeDropped, FLOOD, floodGate } from "../flood.ts";
import { stringify, tellHost } from "./notice.ts";

const LEVELS = {
  debug: "debug",
  trace: "debug",
  log: "log",
  dir: "log",
  table: "log",
  info: "info",
  warn: "warn",
  error: "error",
} as const;

const mayLog = floodGate((count) => warn(describeDropped(count, "console lines")));

export function warn(text: string): void {
  tellHost({ kind: "console", level: "warn", text });
}

function describe(value: unknown): string {
  try {
    const plain = typeof value === "object" && !(value instanceof Error || value instanceof Node);
    return plain ? stringify(value) : String(value);
  } catch {
    return Object.prototype.toString.call(value);
  }
}

/** Joins a console call's arguments, filling in the `%s`, `%d`, `%o` and `%c` of the first. */
function format([first, ...rest]: unknown[]): string {
  const head = describe(first).replace(/%[sdifoOc]/g, (mark) => {
    if (rest.length === 0) return mark;
    const value = describe(rest.shift());
    return mark === "%c" ? "" : value;
  });
  return [head, ...rest.map(describe)].join(" ").slice(0, FLOOD.lineLength);
}

function reportError({ error, message, filename, lineno }: ErrorEvent): void {
  if (!mayLog()) return;
  const place = filename ? ` (${filename.split(/[?#]/)[0]}:${lineno})` : "";
  const script = error || filename ? undefined : (document.currentScript as HTMLScriptElement | null)?.src;
  tellHost({ kind: "uncaught", text: `${format([error ?? message])}${place}`, script });
}

/** Sends console output and uncaught errors to the host. The browser's own console would keep every value logged. */
export function captureConsole(): void {
  const log = (level: string, values: unknown[]): void => {
    if (mayLog()) tellHost({ kind: "console", level, text: values.length > 0 ? format(values) : "" });
  };
  for (const [method, level] of Object.entries(LEVELS)) {
    console[method as keyof typeof LEVELS] = (...values: unknown[]): void => log(level, values);
  }
  console.assert = (holds?: boolean, ...values: unknown[]): void => {
    if (!holds) log("error", ["Assertion failed", ...values]);
  };
  addEventListener("error", reportError);
  addEventListener("unhandledrejection", ({ reason }) => {
    if (mayLog()) tellHost({ kind: "uncaught", text: `${format([reason])} (in a promise)` });
  });
}
