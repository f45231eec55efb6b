import { Fault } from "../base/fault.ts";
import type { Address } from "./diff.ts";
import type { Scene } from "./scene.ts";
import { type SourceUse, sourcesIn } from "./sources-in.ts";

/** One place in a scene at which a channel shows another. */
type Use = SourceUse & { shown: string };

function usesIn(scene: Scene): Use[] {
  return [...sourcesIn(scene)].flatMap((use) =>
    use.source.type === "channel" ? { ...use, shown: use.source.channel, field: `${use.field}.channel` } : [],
  );
}

/** The channels from `first` to `last`, if each shows the next. */
function chainBetween(uses: Use[], first: string, last: string, tried = new Set<string>()): string[] | undefined {
  if (first === last) return [last];
  if (tried.has(first)) return undefined;
  tried.add(first);
  for (const { reader, shown } of uses) {
    const rest = reader === first && chainBetween(uses, shown, last, tried);
    if (rest) return [first, ...rest];
  }
  return undefined;
}

/** Checks the parts of a scene that show other channels. A schedule counts at all times, and so does every item. */
export class ChannelSources {
  private readonly uses: Use[];

  constructor(private readonly scene: Scene) {
    this.uses = usesIn(scene);
  }

  /** Refuses a layer or a schedule that shows a channel which is missing, or which leads back to its own. */
  checkWritten({ kind, channel, id }: Address): void {
    for (const { reader, shown, by, field } of this.uses) {
      if (by.kind !== kind || by.channel !== channel || by.id !== id) continue;
      if (!Object.hasOwn(this.scene.channels, shown))
        throw new Fault("invalid", `there is no channel "${shown}"`, field);
      const chain = chainBetween(this.uses, shown, reader)?.map((each) => `"${each}"`);
      if (chain)
        throw new Fault("invalid", `that makes a circle: "${reader}" shows ${chain.join(", which shows ")}`, field);
    }
  }

  /** Refuses to take a channel away from under another. */
  checkDeleted(channel: string): void {
    const use = this.uses.find(({ shown }) => shown === channel);
    if (!use) return;
    const user = `${use.by.kind} "${use.by.id}" of channel "${use.reader}"`;
    throw new Fault("conflict", `channel "${channel}" is shown by ${user}; change or delete that first`);
  }
}
