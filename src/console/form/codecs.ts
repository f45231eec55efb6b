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
