import { distance } from "fastest-levenshtein";
import type { z } from "zod";

export type Issue = z.core.$ZodIssue;

const NOUNS: Record<string, string> = {
  string: "text",
  number: "a number",
  int: "a whole number",
  boolean: "true or false",
  array: "a list",
  object: "an object",
  record: "an object",
};
const LONGEST_QUOTE = 64;

function quoted(word: unknown): string {
  return JSON.stringify(String(word).slice(0, LONGEST_QUOTE));
}

function listed(words: string[]): string {
  return words.length > 1 ? `${words.slice(0, -1).join(", ")} or ${words.at(-1)}` : words.join("");
}

/** The known word that `word` is most likely a slip for. */
export function nearest(word: string, known: string[]): string | undefined {
  const typed = word.slice(0, LONGEST_QUOTE).toLowerCase();
  const isPart = (a: string, b: string): boolean => a.length > 2 && b.includes(a);
  const scored = known.map((candidate) => {
    const lower = candidate.toLowerCase();
    const edits = distance(typed, lower);
    const near = edits <= Math.max(2, typed.length / 3) && edits < Math.max(typed.length, lower.length);
    return { candidate, edits, near: near || isPart(typed, lower) || isPart(lower, typed) };
  });
  return scored.filter(({ near }) => near).sort((a, b) => a.edits - b.edits)[0]?.candidate;
}

function oneOf(choices: unknown[], given: unknown): string {
  const known = choices.map(String);
  if (given === undefined) return `is missing; it must be ${listed(known)}`;
  const guess = typeof given === "string" && nearest(given, known);
  return `must be ${listed(known)}${guess ? `; did you mean ${quoted(guess)}?` : ""}`;
}

function wrongType(expected: string, given: unknown): string {
  if (given === undefined) return "is missing";
  const noun = NOUNS[expected] ?? expected;
  if (expected !== "string") return `must be ${noun}`;
  if (given === null) return "has no value (in YAML, a value that starts with # needs quotes)";
  return typeof given === "object" ? "must be text" : "must be text; put it in quotes";
}

function bound(relation: string, limit: unknown, origin: string): string {
  if (relation === "at least" && limit === 1 && (origin === "string" || origin === "array")) return "must not be empty";
  if (origin === "string") return `must have ${relation} ${limit} characters`;
  return origin === "array" ? `must have ${relation} ${limit} items` : `must be ${relation} ${limit}`;
}

/** The choices for `type`, when an issue says that it matched none. */
export function typeChoices(issue: { code?: string }): unknown[] | undefined {
  return issue.code === "invalid_union" && "options" in issue ? (issue.options as unknown[]) : undefined;
}

/** Words an issue. Values are never repeated, as they may be secret. */
export function wordIssue(issue: z.core.$ZodRawIssue): string | undefined {
  switch (issue.code) {
    case "unrecognized_keys": {
      const known = Object.keys((issue.inst as z.ZodObject).shape);
      const [key = ""] = issue.keys;
      const guess = nearest(key, known);
      const help = guess ? `did you mean ${quoted(guess)}?` : `the keys here are ${known.join(", ") || "none"}`;
      return `unknown key ${quoted(key)}; ${help}`;
    }
    case "invalid_type":
      return wrongType(issue.expected, issue.input);
    case "invalid_value":
      return oneOf(issue.values, issue.input);
    case "too_big":
      return bound("at most", issue.maximum, issue.origin);
    case "too_small":
      return bound(issue.inclusive ? "at least" : "more than", issue.minimum, issue.origin);
    case "invalid_format":
      return issue.format === "datetime" ? "must be an instant such as 2030-01-31T18:00:00Z" : "is not well formed";
    case "invalid_key":
      return issue.issues[0]?.message;
    case "invalid_union": {
      const choices = typeChoices(issue);
      if (choices) return oneOf(choices, (issue.input as { type?: unknown }).type);
      const types = issue.errors.flat().flatMap((inner) => ("expected" in inner ? [NOUNS[inner.expected] ?? ""] : []));
      return issue.input === undefined ? "is missing" : `must be ${listed([...new Set(types)])}`;
    }
    default:
      return undefined;
  }
}

function misfit(issues: Issue[]): number {
  const weigh = (issue: Issue): number => (issue.code === "unrecognized_keys" ? issue.keys.length * 100 : 1);
  return issues.reduce((sum, issue) => sum + weigh(issue), 0);
}

/** Replaces each union's issue with those of the branch that the value was meant for. */
export function leafIssues(issues: Issue[], parent: PropertyKey[] = []): Issue[] {
  return issues.flatMap((issue) => {
    const path = [...parent, ...issue.path];
    const branches = issue.code === "invalid_union" ? issue.errors : [];
    const [meant] = branches
      .filter((branch) => !branch.some((inner) => inner.code === "invalid_type" && inner.path.length === 0))
      .sort((a, b) => misfit(a) - misfit(b));
    return meant ? leafIssues(meant, path) : [{ ...issue, path }];
  });
}
