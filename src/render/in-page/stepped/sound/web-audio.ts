import { ElementSource } from "./element-source.ts";
import { Graph } from "./graph.ts";
import { leaveOut } from "./log.ts";
import { orderSums } from "./ordered-sums.ts";
import { trackMethods } from "./pending.ts";

const USUAL_SAMPLE_RATE = 48_000;

export interface WebAudio {
  readonly inUse: boolean;
  /** Runs every context from one time of the document to another, in milliseconds. */
  run(from: number, to: number): Promise<void>;
}

function unheard(context: BaseAudioContext, properties: object): GainNode {
  leaveOut("a MediaStream in Web Audio, which runs in real time");
  return Object.assign(context.createGain(), properties);
}

/** Replaces `AudioContext` with one that follows the page's clock. `secondsLeft` is the most that one may have to run. */
export function stepWebAudio(secondsLeft: () => number): WebAudio {
  const running = new Set<Graph>();
  const contexts = new WeakMap<object, { graph: Graph; state: AudioContextState }>();
  let inUse = false;

  function own(context: object): { graph: Graph; state: AudioContextState } {
    const found = contexts.get(context);
    if (!found) throw new TypeError("Illegal invocation");
    return found;
  }

  function announce(context: object): void {
    setTimeout(() => (context as EventTarget).dispatchEvent(new Event("statechange")));
  }

  async function change(context: object, state: AudioContextState): Promise<void> {
    const known = own(context);
    if (known.state === "closed") throw new DOMException("The AudioContext is closed", "InvalidStateError");
    if (known.state !== state) announce(context);
    known.state = state;
    if (state === "running") running.add(known.graph);
    else running.delete(known.graph);
  }

  // Libraries treat an OfflineAudioContext differently, so this does not inherit from it, although it is one.
  class SteppedContext {
    constructor({ sampleRate = USUAL_SAMPLE_RATE }: AudioContextOptions = {}) {
      const graph = new Graph(sampleRate, secondsLeft());
      const { context, output } = graph;
      Object.defineProperty(output, "maxChannelCount", { value: 2 });
      context.addEventListener("statechange", (event) => event.isTrusted && event.stopImmediatePropagation(), true);
      contexts.set(context, { graph, state: "suspended" });
      void change(context, "running");
      inUse = true;
      // biome-ignore lint/correctness/noConstructorReturn: nodes take only a context that the browser has made
      return Object.setPrototypeOf(context, new.target.prototype);
    }

    get destination(): AudioNode {
      return own(this).graph.output;
    }
    get state(): AudioContextState {
      return own(this).state;
    }
    get baseLatency(): number {
      return 0;
    }
    get outputLatency(): number {
      return 0;
    }
    getOutputTimestamp(): AudioTimestamp {
      return { contextTime: own(this).graph.position, performanceTime: performance.now() };
    }
    resume(): Promise<void> {
      return change(this, "running");
    }
    suspend(): Promise<void> {
      return change(this, "suspended");
    }
    close(): Promise<void> {
      return change(this, "closed");
    }
    createMediaElementSource(mediaElement: HTMLMediaElement): AudioNode {
      return new ElementSource(own(this).graph, mediaElement).node;
    }
    createMediaStreamSource(mediaStream: MediaStream): AudioNode {
      return unheard(own(this).graph.context, { mediaStream });
    }
    createMediaStreamDestination(): AudioNode {
      return unheard(own(this).graph.context, { stream: window.MediaStream && new MediaStream() });
    }
  }

  function replaceConstructor<Options>(
    name: string,
    make: (context: SteppedContext, options: Options) => object,
  ): void {
    const Original = Reflect.get(window, name);
    const construct = (_: unknown, [context, options]: [SteppedContext, Options]): object => make(context, options);
    if (Original) Reflect.set(window, name, new Proxy(Original, { construct }));
  }

  if (window.AudioContext) {
    Object.setPrototypeOf(SteppedContext.prototype, BaseAudioContext.prototype);
    Object.defineProperty(SteppedContext, "name", { value: "AudioContext" });
    Object.defineProperty(SteppedContext.prototype, Symbol.toStringTag, { value: "AudioContext" });
    Reflect.set(window, "AudioContext", SteppedContext);
    replaceConstructor("MediaElementAudioSourceNode", (context, { mediaElement }: MediaElementAudioSourceOptions) =>
      context.createMediaElementSource(mediaElement),
    );
    replaceConstructor("MediaStreamAudioSourceNode", (context, { mediaStream }: MediaStreamAudioSourceOptions) =>
      context.createMediaStreamSource(mediaStream),
    );
    replaceConstructor("MediaStreamAudioDestinationNode", (context) => context.createMediaStreamDestination());
    orderSums();
    trackMethods(BaseAudioContext.prototype, ["decodeAudioData"]);
    trackMethods(window.Worklet?.prototype, ["addModule"]);
  }

  return {
    get inUse(): boolean {
      return inUse;
    },
    async run(from: number, to: number): Promise<void> {
      for (const graph of [...running]) await graph.run(from, to);
    },
  };
}
