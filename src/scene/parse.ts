import type { z } from "zod";
import { Fault } from "../base/fault.ts";
import { forgive } from "./forgive.ts";
import { type Issue, leafIssues, wordIssue } from "./issues.ts";
import { LIMITS } from "./limits.ts";
import { TOO_DEEP } from "./text/document.ts";

/** A copy that `forgive` may change, in which no part is shared, as YAML's aliases are. */
function copyOf(value: unknown, path: string[]): unknown {
  if (typeof value !== "object" || value === null) return value;
  if (value instanceof Date) return value.toJSON();
  if (path.length >= LIMITS.nesting) throw new Fault("invalid", TOO_DEEP, path.join("."));
  const copyAt = (key: string, part: unknown): unknown => {
    path.push(key);
    // Zod passes over this key in silence, so a layer of that name would vanish.
    if (key === "__proto__") throw new Fault("invalid", '"__proto__" cannot be a key', path.join("."));
    const copy = copyOf(part, path);
    path.pop();
    return copy;
  };
  if (Array.isArray(value)) return value.map((item, index) => copyAt(String(index), item));
  return Object.fromEntries(Object.entries(value).map(([key, part]) => [key, copyAt(key, part)]));
}

function faultOf(issue: Issue): Fault {
  const path = issue.code === "unrecognized_keys" ? [...issue.path, issue.keys[0]] : issue.path;
  const subject = path.findLast((step) => typeof step === "string") ?? "the value";
  const needsSubject = /^(must|is|has) /.test(issue.message);
  return new Fault(
    "invalid",
    needsSubject ? `${subject} ${issue.message}` : issue.message,
    path.join(".") || undefined,
  );
}

/**
 * Checks `value` and fills in its defaults, or throws a `Fault` with the field and the cause. `status` is ignored, so
 * what `GET` gave can be `PUT` back, and plain spellings such as `"true"` or `"Cover"` are understood.
 */
export function parse<Schema extends z.ZodType>(schema: Schema, value: unknown): z.output<Schema> {
  const copy = copyOf(value, []);
  for (;;) {
    const result = schema.safeParse(copy, { error: wordIssue });
    if (result.success) return result.data;
    const issues = leafIssues(result.error.issues);
    if (issues.filter((issue) => forgive(copy, issue)).length > 0) continue;
    // A misspelt key also leaves the right one missing, and is the better thing to report.
    throw faultOf(issues.find(({ code }) => code === "unrecognized_keys") ?? (issues[0] as Issue));
  }
}
