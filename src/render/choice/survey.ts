import type { OutgoingHttpHeaders } from "node:http";
import type { PageSource } from "../../scene/source.ts";
import { addressOf, extraHeaders, INLINE_URL } from "../address.ts";
import {
  baseOf,
  isAnimatedImage,
  type Kind,
  type Link,
  linksIn,
  motionFrom,
  motionIn,
  type Traits,
  traitsOf,
} from "./motion.ts";
import { type Resource, readAhead } from "./read-ahead.ts";

/** A page that takes longer or has more is given the benefit of the doubt. */
const MOST = { seconds: 1, resources: 40 };

export interface Survey {
  /** How the page can move faster than WPE is sure to follow, as the end of a sentence about it. */
  motion?: string;
  video?: boolean;
  keyframes?: boolean;
}

/** A page as a browser has it. */
export interface LoadedDocument {
  url: string;
  html: string;
}

/** Ends the survey at the first sign. */
class Moves extends Error {}

function kindOf({ type }: Resource): Kind | undefined {
  if (/css/.test(type)) return "css";
  if (/script/.test(type)) return "script";
  return /^(text\/|$)|xml|html/.test(type) ? "html" : undefined;
}

/** The signs are ASCII, so any encoding will do once UTF-16 has lost its zeros. */
function asText(bytes: Buffer): string {
  return bytes.toString("latin1").replaceAll("\0", "");
}

class Surveyor {
  readonly traits: Traits = traitsOf("", "css");
  private readonly seen = new Set<string>();

  constructor(
    private readonly source: PageSource,
    private readonly signal: AbortSignal,
  ) {}

  async page(stepped: boolean, loaded?: LoadedDocument): Promise<void> {
    const { source } = this;
    const url = new URL(loaded?.url ?? addressOf(source));
    const html = loaded?.html ?? (source.type === "web" ? source.html : undefined);
    await Promise.all([
      this.text(source.css ?? "", "css", url),
      this.text(source.script ?? "", "script", url),
      html === undefined ? this.link({ address: url.href }, url, true) : this.text(html, "html", url),
    ]);
    // A render needs Chromium's exact frames for any motion.
    if (stepped && (this.traits.keyframes || this.traits.everyFrame)) throw new Moves("is animated");
  }

  private async text(text: string, kind: Kind, url: URL): Promise<void> {
    for (const [trait, has] of Object.entries(traitsOf(text, kind))) this.traits[trait as keyof Traits] ||= has;
    const motion = motionIn(text, kind) ?? motionFrom(this.traits);
    if (motion) throw new Moves(motion);
    const base = new URL((kind === "html" && baseOf(text)) || url, url.protocol === "data:" ? INLINE_URL : url);
    await Promise.all(linksIn(text, kind).map((link) => this.link(link, base)));
  }

  private async link({ address, kind }: Link, base: URL, isPage = false): Promise<void> {
    const url = URL.canParse(address, base.href) ? new URL(address, base) : undefined;
    // A link that leads nowhere loads nothing in a browser either.
    if (!url || !/^(https?|data):$/.test(url.protocol) || url.href.startsWith(INLINE_URL)) return;
    url.hash = "";
    if (this.seen.has(url.href)) return;
    if (this.seen.add(url.href).size > MOST.resources) throw new Error("too many resources");
    const resource = await readAhead(url, (hop) => this.headersFor(hop), this.signal);
    // A browser may be let in where this is not: it has cookies, and a name that servers know.
    if (resource.status >= 400 && (isPage || resource.status !== 404 || address.startsWith("/")))
      throw new Error("refused");
    if (isAnimatedImage(resource.bytes)) throw new Moves("has an animated image");
    this.traits.video ||= resource.type.startsWith("video/");
    const known = kind ?? kindOf(resource);
    if (known) await this.text(asText(resource.bytes), known, resource.url);
  }

  private headersFor({ origin }: URL): OutgoingHttpHeaders {
    const { source } = this;
    const own = origin === new URL(addressOf(source)).origin ? extraHeaders(source) : [];
    return { "user-agent": source.userAgent ?? "Mozilla/5.0", accept: "*/*", ...Object.fromEntries(own) };
  }
}

/** Reads a page, with its scripts, styles and pictures, to learn whether it can move. Nothing of it is run. */
export async function survey(source: PageSource, stepped: boolean, loaded?: LoadedDocument): Promise<Survey> {
  if (source.type === "ograf") return { motion: "is an OGraf graphic" };
  const finished = new AbortController();
  const timer = setTimeout(() => finished.abort(), MOST.seconds * 1000);
  const surveyor = new Surveyor(source, finished.signal);
  try {
    await surveyor.page(stepped, loaded);
    return surveyor.traits;
  } catch (error) {
    return { motion: error instanceof Moves ? error.message : "could not be read in advance" };
  } finally {
    clearTimeout(timer);
    finished.abort();
  }
}
