import { type Graph, RUNS_AHEAD } from "./graph.ts";
import { leaveOut } from "./log.ts";
import { connectDirectly } from "./ordered-sums.ts";
import { type Course, cut, type Samples, Voice } from "./voice.ts";

const realFetch = window.fetch.bind(window);
const sources = new WeakMap<HTMLMediaElement, ElementSource>();

/** Stands in for a `MediaElementAudioSourceNode`, which an offline context cannot have. */
export class ElementSource {
  readonly node: GainNode;
  private readonly voice: Voice;
  private file: { url: string; samples: Samples | undefined } | undefined;
  /** The context's sample at which the last piece ended. */
  private next = 0;
  private lastPosition = Number.NaN;

  static of(element: HTMLMediaElement): ElementSource | undefined {
    return sources.get(element);
  }

  constructor(
    private readonly graph: Graph,
    private readonly element: HTMLMediaElement,
  ) {
    if (sources.has(element)) throw new DOMException("The element has a source node already", "InvalidStateError");
    sources.set(element, this);
    this.node = Object.assign(graph.context.createGain(), { mediaElement: element });
    this.voice = new Voice(graph.context.sampleRate);
  }

  /** Decodes the element's file, unless it has. */
  async load(): Promise<void> {
    const { currentSrc: url, crossOrigin } = this.element;
    if (!url || url === this.file?.url) return;
    const samples = await this.decode(url, crossOrigin === "use-credentials" ? "include" : "same-origin").catch(
      (error) => void leaveOut(`${url.slice(0, 200)}, which Web Audio cannot read: ${error?.message}`),
    );
    this.file = { url, samples };
  }

  /** Gives the graph the element's sound for the next so many milliseconds. */
  play(course: Course, milliseconds: number): void {
    const { context, position } = this.graph;
    const { sampleRate } = context;
    // A context that is suspended stays where it is.
    if (!this.file?.samples || this.file.url !== this.element.currentSrc || position === this.lastPosition) return;
    this.lastPosition = position;
    const wanted = Math.round(position * sampleRate) + RUNS_AHEAD;
    const first = Math.abs(wanted - this.next) <= 1 ? this.next : wanted;
    this.next = Math.round((position + milliseconds / 1000) * sampleRate) + RUNS_AHEAD;
    if (this.next <= first) return;

    const mix = new Float32Array(2 * (this.next - first));
    this.voice.play(this.file.samples, course, mix);
    const buffer = context.createBuffer(2, mix.length / 2, sampleRate);
    for (const side of [0, 1])
      buffer.copyToChannel(
        mix.filter((_, index) => index % 2 === side),
        side,
      );
    const piece = new AudioBufferSourceNode(context, { buffer });
    connectDirectly(piece, this.node);
    piece.start(first / sampleRate);
  }

  private async decode(url: string, credentials: RequestCredentials): Promise<Samples> {
    const response = await realFetch(url, { credentials });
    const buffer = await this.graph.context.decodeAudioData(await response.arrayBuffer());
    const [left, right] = [buffer.getChannelData(0), buffer.getChannelData(Math.min(1, buffer.numberOfChannels - 1))];
    const both = new Float32Array(2 * buffer.length).map((_, index) => (index % 2 ? right : left)[index >> 1] ?? 0);
    return { sampleRate: buffer.sampleRate, read: (first, count) => cut(both, 0, first, count) };
  }
}
