/** Starts a text that is the answer to a script, and not a notice for the host. */
export const ANSWER_MARK = "=";

export interface Answer {
  id: number;
  value?: unknown;
  error?: string;
}
