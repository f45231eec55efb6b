import type { FaultData } from "./fault.ts";

/** What a child offers its parent: each call takes one argument and may be asynchronous. */
export type Calls<T> = { [Name in keyof T]: (argument: never) => unknown };

export interface Request {
  id: number;
  name: string;
  argument: unknown;
}

export type Reply<Event> = { id: number; result: unknown } | { id: number; fault: FaultData } | { event: Event };
