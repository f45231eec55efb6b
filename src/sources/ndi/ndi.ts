import { deferred } from "../../base/deferred.ts";
import { Fault, messageOf } from "../../base/fault.ts";
import { supervise } from "../../base/supervise.ts";
import { monotonicNow, sleep } from "../../base/time.ts";
import { loadNdi, ndiSenders } from "../../gst/ndi.ts";
import { Pipeline } from "../../gst/pipeline.ts";
import type { NdiSource } from "../../scene/source.ts";
import type { State } from "../../scene/status.ts";
import type { OpenSource, SourceContext } from "../source.ts";
import { SEARCH_SECONDS } from "./senders.ts";

/** Seconds of margin against uneven arrival. */
const DELAY = 0.08;
const LOOK_EVERY = 0.2;
/** A sender that has given sound for this long, and no picture, has none. */
const PICTURE_WITHIN = 1;

/** A name without its machine's will do while only one sender has it. */
function choose(wanted: string, senders: string[]): { sender?: string; doubt: string } {
  const matches = senders.includes(wanted) ? [wanted] : senders.filter((name) => name.endsWith(` (${wanted})`));
  const list = (names: string[]): string => names.map((name) => `"${name}"`).join(", ");
  if (matches.length > 1) return { doubt: `several NDI senders are called "${wanted}": name one of ${list(matches)}` };
  const found = list(senders) || "none; is avahi-daemon running?";
  return { sender: matches[0], doubt: `no NDI sender is called "${wanted}" (found: ${found})` };
}

async function find(wanted: string, signal: AbortSignal, onDoubt: (doubt: string) => void): Promise<string> {
  for (const patience = monotonicNow() + SEARCH_SECONDS; ; await sleep(LOOK_EVERY, signal)) {
    signal.throwIfAborted();
    const { sender, doubt } = choose(wanted, ndiSenders());
    if (sender) return sender;
    if (monotonicNow() > patience) onDoubt(doubt);
  }
}

async function receive(sender: string, { feed, signal }: SourceContext, onLive: () => void): Promise<void> {
  const pipeline = new Pipeline();
  const stop = (): void => pipeline.abandon();
  signal.addEventListener("abort", stop);
  try {
    const source = pipeline.make("wkndisrc", { "sender-name": sender });
    const picture = pipeline.chain("identity", ...feed.intake(pipeline, undefined), pipeline.add(feed.pictureSink()));
    source.link(picture.first, { from: "video" });
    source.link(pipeline.chain("audioresample", pipeline.add(feed.soundSink())).first, { from: "audio" });
    const first = feed.watch(pipeline);
    feed.rejoin();
    await pipeline.play();
    const begun = Promise.race([first.picture, first.sound.then(() => sleep(PICTURE_WITHIN, signal))]);
    await Promise.race([begun, pipeline.ended]);
    if (!signal.aborted) onLive();
    await pipeline.ended;
  } catch (error) {
    throw new Fault("unavailable", `the NDI sender "${sender}" ${messageOf(error)}`);
  } finally {
    signal.removeEventListener("abort", stop);
    await pipeline.dispose();
  }
}

/** A sender that is not there, or goes away, is waited for. */
export async function openNdi({ name }: NdiSource, context: SourceContext): Promise<OpenSource> {
  const { feed, signal, report } = context;
  loadNdi();
  feed.pace("live", DELAY);
  const opened = deferred<OpenSource>();
  let told = "";
  const tell = (state: State, error?: string): undefined => {
    if (told !== (error ?? state)) report({ type: "input.state", data: { state, error } });
    told = error ?? state;
  };
  const attempt = async (): Promise<void> => {
    const sender = await find(name, signal, (doubt) => tell("retrying", doubt));
    await receive(sender, context, () => {
      tell("live");
      opened.resolve({});
    });
  };
  void supervise({ signal, attempt, onFailure: ({ message }) => tell("retrying", message) }).then(() =>
    opened.reject(new Fault("unavailable", "the source was closed while it opened")),
  );
  return opened.promise;
}
