import { STATUS_CODES } from "node:http";
import { Fault, type FaultKind } from "../base/fault.ts";
import type { Problem } from "../scene/replies.ts";

const STATUS_BY_KIND: Record<FaultKind, number> = {
  invalid: 422,
  "not-found": 404,
  conflict: 409,
  unavailable: 503,
  timeout: 504,
  internal: 500,
};

/** A request that is refused as HTTP, before it means anything to the scene. */
export class Refusal extends Error {
  constructor(
    readonly status: number,
    message: string,
    readonly headers: Record<string, string> = {},
  ) {
    super(message);
  }
}

export function problemOf(error: unknown): Problem {
  const { kind, message, field } = Fault.from(error);
  const status = error instanceof Refusal ? error.status : STATUS_BY_KIND[kind];
  const foreseen = error instanceof Refusal || error instanceof Fault;
  const detail = foreseen ? message : "something went wrong inside Webkeyer; its log has the cause";
  return { type: "about:blank", title: STATUS_CODES[status] ?? "Error", status, detail, field };
}

/** An RFC 9457 problem document. */
export function problemResponse(error: unknown): Response {
  const problem = problemOf(error);
  const headers = { "content-type": "application/problem+json", ...(error instanceof Refusal && error.headers) };
  return new Response(JSON.stringify(problem), { status: problem.status, headers });
}
