import { Fault } from "../../base/fault.ts";
import { withDeadline } from "../../base/time.ts";
import type { TemplateCommand, TemplateOutcome } from "../protocol.ts";

/** The global through which the host reaches `in-page/contracts.ts`. */
export const CONTRACTS = "__webkeyerTemplates";

/** What a template needs of its page. */
export interface TemplatePage {
  run(script: string): Promise<unknown>;
  /** Tells of a failure that has no caller to answer. */
  report(error: string): void;
}

/** The host's side of one contract. It remembers what the page was told, to tell a new document the same. */
export interface Template {
  /** Brings a document that has just loaded to the remembered state. */
  restore(): Promise<void>;
  command(command: TemplateCommand): Promise<TemplateOutcome>;
  /** Comes before each frame of a stepped page. */
  beforeFrame?(index: number): Promise<void>;
  /** Comes before the page is ended. */
  dispose?(): Promise<void>;
}

/** An expression with this value. It is parsed as JSON in the page, so no part of it is ever run. */
export function literal(value: unknown): string {
  return `${CONTRACTS}.parse(${JSON.stringify(JSON.stringify(value))})`;
}

/** Gives an action's result or failure if it comes in time. An action that takes longer goes on by itself. */
export function awaitBriefly<T>(page: TemplatePage, action: Promise<T>, seconds: number): Promise<T | undefined> {
  return withDeadline(action, seconds, () => {
    action.catch((error: unknown) => reportFailure(page, error)).catch(() => {});
    return undefined;
  });
}

/** Reports what the template threw. That the page itself has gone is for the caller to deal with. */
export function reportFailure(page: TemplatePage, error: unknown): void {
  const fault = Fault.from(error);
  if (fault.kind !== "invalid") throw fault;
  page.report(fault.message);
}
