import { Fault } from "../base/fault.ts";
import { type Caps, MiniObject, readCaps } from "./caps.ts";
import type { Handle } from "./handle.ts";
import { core, inBackground, type Pointer } from "./library.ts";
import { GObject, owned, type Properties } from "./object.ts";
import { describeMissingElement } from "./packages.ts";

const makeFromFactory = core("void *gst_element_factory_make(const char *, const char *)");
const findFactory = core("void *gst_element_factory_find(const char *)");
const linkPads = core("int gst_element_link_pads(void *, const char *, void *, const char *)");
const staticPad = core("void *gst_element_get_static_pad(void *, const char *)");
const requestPad = core("void *gst_element_request_pad_simple(void *, const char *)");
const syncState = core("int gst_element_sync_state_with_parent(void *)");
const currentCaps = core("void *gst_pad_get_current_caps(void *)");
const addToBin = core("int gst_bin_add(void *, void *)");

export class Pad extends GObject {
  get name(): string {
    return this.get("name");
  }

  get caps(): Caps | undefined {
    const pointer: Pointer | null = currentCaps(this.pointer);
    const caps = readCaps(pointer);
    if (pointer) new MiniObject(pointer).release();
    return caps;
  }
}

export class Element extends GObject {
  get name(): string {
    return this.get("name");
  }

  /** Links to `next` and returns it, so that links chain. Pads that are not named are chosen by their caps. */
  link(next: Element, pads: { from?: string; to?: string } = {}): Element {
    if (linkPads(this.pointer, pads.from ?? null, next.pointer, pads.to ?? null)) return next;
    throw new Error(`cannot link ${this.name} to ${next.name}`);
  }

  pad(name: string): Pad {
    return this.wrapPad(staticPad(this.pointer, name), name);
  }

  requestPad(template: string): Pad {
    return this.wrapPad(requestPad(this.pointer, template), template);
  }

  /** Starts an element that was added to a running pipeline. */
  async follow(): Promise<void> {
    if (!(await inBackground(syncState, this.pointer))) throw new Error(`${this.name} did not start`);
  }

  private wrapPad(pointer: Pointer | null, name: string): Pad {
    if (!pointer) throw new Error(`${this.name} has no pad ${name}`);
    return new Pad(pointer);
  }
}

export function hasElement(factory: string): boolean {
  const found: Pointer | null = findFactory(factory);
  if (found) new GObject(found).release();
  return found !== null;
}

/** An element outside any bin. Most are better made with `Bin.make`, which also releases them. */
export function makeElement(factory: string, properties: Properties = {}): Element {
  const pointer: Pointer | null = makeFromFactory(factory, null);
  if (!pointer) throw new Fault("invalid", describeMissingElement(factory));
  return new Element(owned(pointer)).set(properties);
}

/** An element by its factory's name, with properties or without; caps as text; or one that is in the bin already. */
export type Step = string | [factory: string, properties: Properties] | { caps: string } | Element;

export class Bin extends Element {
  private readonly kept: Handle[] = [];

  /** Releases `object` with this bin. */
  keep<T extends Handle>(object: T): T {
    this.kept.push(object);
    return object;
  }

  add<T extends Element>(element: T): T {
    addToBin(this.pointer, element.pointer);
    return this.keep(element);
  }

  make(factory: string, properties: Properties = {}): Element {
    return this.add(makeElement(factory, properties));
  }

  /**
   * Makes elements and links them in a row.
   * @example pipeline.chain(["videotestsrc", { pattern: "ball" }], { caps: "video/x-raw,format=I420" }, "fakesink")
   */
  chain(...steps: [Step, ...Step[]]): { first: Element; last: Element } {
    const elements = steps.map((step) => {
      if (step instanceof Element) return step;
      if (typeof step === "string") return this.make(step);
      return Array.isArray(step) ? this.make(...step) : this.make("capsfilter", step);
    });
    return { first: elements[0] as Element, last: elements.reduce((previous, next) => previous.link(next)) };
  }

  override release(): void {
    for (const object of this.kept.splice(0)) object.release();
    super.release();
  }
}
