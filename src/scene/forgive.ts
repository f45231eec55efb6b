import { type Issue, typeChoices } from "./issues.ts";

type Holder = Record<PropertyKey, unknown>;

/** Keys that carry no setting: what `GET` adds, and an editor's pointer to the schema. */
const IGNORED_KEYS = ["status", "$schema"];
const TRUTHS = new Map<string, boolean>([
  ...["true", "yes", "on", "1"].map((word) => [word, true] as const),
  ...["false", "no", "off", "0"].map((word) => [word, false] as const),
]);

function plain(value: unknown): string {
  return String(value).trim().toLowerCase();
}

/** What a person plainly meant by a value that the schema refused. */
function meaning(issue: Issue, given: unknown): unknown {
  if (typeof given === "object") return undefined;
  const choices = issue.code === "invalid_value" ? issue.values : typeChoices(issue);
  // A tool that reads YAML 1.1 turns `power: off` into false.
  if (typeof given === "boolean" && choices?.join() === "on,off") return given ? "on" : "off";
  if (choices) return choices.find((choice) => plain(choice) === plain(given));
  if (issue.code !== "invalid_type") return undefined;
  if (issue.expected === "boolean") return TRUTHS.get(plain(given));
  const namesAnId = issue.path[0] === "order" || ["channel", "layer", "output"].includes(String(issue.path.at(-1)));
  return namesAnId && Number.isInteger(given) ? String(given) : undefined;
}

function at(root: unknown, path: PropertyKey[]): Holder | undefined {
  const found = path.reduce((value, step) => (value as Holder | undefined)?.[step], root);
  return typeof found === "object" && found !== null ? (found as Holder) : undefined;
}

/** Mends `root` where `issue` is only a matter of spelling, and says whether it did. */
export function forgive(root: unknown, issue: Issue): boolean {
  if (issue.code === "unrecognized_keys") {
    const holder = at(root, issue.path) ?? {};
    const ignored = IGNORED_KEYS.filter((key) => issue.keys.includes(key) && key in holder);
    for (const key of ignored) delete holder[key];
    return ignored.length > 0;
  }
  const holder = at(root, issue.path.slice(0, -1));
  const key = issue.path.at(-1);
  if (!holder || key === undefined || holder[key] === undefined) return false;
  if (holder[key] === null) {
    // In YAML, `background: #123` is a key with no value: taking the default would hide the mistake.
    const wantsText = issue.code === "invalid_type" && issue.expected === "string";
    return !wantsText && !Array.isArray(holder) && delete holder[key];
  }
  const meant = meaning(issue, holder[key]);
  if (meant === undefined || meant === holder[key]) return false;
  holder[key] = meant;
  return true;
}
