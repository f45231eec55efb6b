import { messageOf } from "../../base/fault.ts";

/** How a value is typed. `parse` throws what is wrong with the text. */
export interface Codec {
  format(value: unknown): string;
  parse(text: string): unknown;
}

const format = (value: unknown): string => String(value ?? "");

/** An empty field leaves the setting out. */
export const SETTING: Codec = { format, parse: (text) => text.trim() || undefined };

/** To the letter, as a template's text must be. */
export const EXACT: Codec = { format, parse: (text) => text };

export const NUMBER: Codec = {
  format,
  parse(text): number | undefined {
    if (!Number.isFinite(Number(text))) throw new Error("must be a number");
    return text.trim() ? Number(text) : undefined;
  },
};

/** A fraction, typed in hundredths. */
export const PERCENT: Codec = {
  format: (value) => (typeof value === "number" && value > 0 ? `${Number((value * 100).toFixed(3))}%` : ""),
  parse(text): number | undefined {
    const percent = NUMBER.parse(text.replace(/%\s*$/, "")) as number | undefined;
    if (percent !== undefined && (percent < 0 || percent > 100)) throw new Error("must be from 0 to 100%");
    return percent && percent / 100;
  },
};

export const LINES: Codec = {
  format: (value) => (Array.isArray(value) ? value.join("\n") : format(value)),
  parse: (text) => text.split("\n").filter((line) => line.trim()),
};

export const JSON_TEXT: Codec = {
  format: (value) => JSON.stringify(value, null, 2) ?? "",
  parse(text): unknown {
    try {
      return text.trim() ? JSON.parse(text) : undefined;
    } catch (error) {
      throw new Error(`is not JSON: ${messageOf(error)}`);
    }
  },
};
