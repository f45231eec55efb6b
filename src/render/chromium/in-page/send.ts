import { type Report, SEND_TO_ENGINE } from "../report.ts";

// Taken before the page's own scripts can replace them.
const send: (text: string) => void = Reflect.get(window, SEND_TO_ENGINE);
const { stringify } = JSON;

export function report(what: Report): void {
  send(stringify(what));
}
