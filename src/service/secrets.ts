import { Fault } from "../base/fault.ts";

const MASK = "***";
/** Anything shorter would mask ordinary words and numbers. Inside a URL it is masked all the same. */
const SHORTEST = 4;
const MOST_REMEMBERED = 10_000;

const PLAIN_HEADER = /^(accept.*|cache-control|content-type|origin|pragma|referer|user-agent)$/i;
/** The parts of a URL that are secret. The first group of each is what leads up to the secret. */
const IN_URLS = [
  /(\b[a-z][a-z\d+.-]{1,15}:\/\/)([^\s/?#]+)(?=@)/gi,
  /(\brtmp[a-z]{0,2}:\/\/[^\s/]+\/[^\s/]+\/)([^\s"']*[^\s"':,.)])/gi,
  /([?&#;][\w.-]{0,32}(?:pass|pwd|secret|token|key|auth|sig|credential|streamid|jwt|session)[\w.-]{0,32}=)([^\s&"']+)/gi,
];

function decoded(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}

interface Settings {
  url?: string;
  headers?: Record<string, string>;
  auth?: { username: string; password: string };
  key?: string;
  token?: string;
  fallback?: Settings;
  preload?: Settings;
  set?: Settings;
  source?: Settings;
  items?: Settings[];
}

function* secretsInUrl(url: string): Generator<string> {
  for (const pattern of IN_URLS) {
    for (const [, lead = "", secret = ""] of url.matchAll(pattern)) {
      yield secret;
      // Libraries also print a password without its user, and a stream key without its query.
      if (lead.endsWith("//")) yield secret.slice(secret.indexOf(":") + 1);
      else if (lead.endsWith("/")) yield secret.replace(/\?.*/, "").replace(/.*\//, "");
    }
  }
}

function* secretsIn(settings: Settings): Generator<string> {
  const { url, headers, auth, key, token, set, source, fallback, preload, items } = settings;
  for (const secret of [key, token]) if (secret) yield secret;
  if (url && !url.startsWith("data:")) yield* secretsInUrl(url);
  if (auth) yield* [auth.password, Buffer.from(`${auth.username}:${auth.password}`).toString("base64")];
  for (const [name, value] of Object.entries(headers ?? {})) {
    if (!PLAIN_HEADER.test(name)) yield* [value, value.replace(/^(basic|bearer|token) +/i, "")];
  }
  for (const part of [set, source, fallback, preload, ...(items ?? [])]) if (part) yield* secretsIn(part);
}

/** Keeps stream keys, passphrases and credentials out of all the text that leaves the service. */
export class Secrets {
  private readonly known = new Set<string>();
  private longestFirst: string[] | undefined;

  /** Notes the secrets of a layer, an output or a schedule, so that they are masked outside their URLs too. */
  learn(settings: object): void {
    for (const secret of secretsIn(settings as Settings)) {
      for (const spelling of [secret, decoded(secret)].filter(({ length }) => length >= SHORTEST)) {
        this.known.delete(spelling);
        this.known.add(spelling);
        if (this.known.size > MOST_REMEMBERED) this.known.delete(this.known.values().next().value as string);
        this.longestFirst = undefined;
      }
    }
  }

  redact(text: string): string {
    this.longestFirst ??= [...this.known].sort((a, b) => b.length - a.length);
    const masked = IN_URLS.reduce((rest, pattern) => rest.replace(pattern, `$1${MASK}`), text);
    return this.longestFirst.reduce(maskWord, masked);
  }

  /** Redacts every string in a JSON value. */
  redactAll<T>(value: T): T {
    if (typeof value === "string") return this.redact(value) as T;
    if (Array.isArray(value)) return value.map((each) => this.redactAll(each)) as T;
    if (typeof value !== "object" || value === null) return value;
    return Object.fromEntries(Object.entries(value).map(([key, each]) => [key, this.redactAll(each)])) as T;
  }

  redactError<T extends { error?: string }>(holder: T): T {
    return holder.error === undefined ? holder : { ...holder, error: this.redact(holder.error) };
  }

  redactFault(error: unknown): Fault {
    const { kind, message, field } = Fault.from(error);
    return Object.assign(new Fault(kind, this.redact(message), field), {
      stack: error instanceof Error ? this.redact(error.stack ?? "") : undefined,
    });
  }
}

/** A short secret such as "live" is masked only where it stands alone, so that "delivery" stays readable. */
function maskWord(text: string, secret: string): string {
  if (!text.includes(secret)) return text;
  return text.replaceAll(secret, (_, index: number) => {
    const neighbours = text.charAt(index - 1) + text.charAt(index + secret.length);
    return secret.length < 8 && /[a-z]/i.test(neighbours) ? secret : MASK;
  });
}
