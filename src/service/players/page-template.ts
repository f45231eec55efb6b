import { Fault } from "../../base/fault.ts";
import type { TemplateCommand } from "../../render/protocol.ts";
import type { Happening } from "../../scene/event.ts";
import type { PageSource } from "../../scene/source.ts";
import type { Page } from "./page.ts";
import { commandsBetween, type TemplateState, withState } from "./template-state.ts";

/** A template's `data`, `playing` and `step`, which outlive each load of its page. */
export class PageTemplate {
  /** Resolves when the page has followed the last `set`, with its complaint if it has one. */
  followed: Promise<Fault | undefined> = Promise.resolve(undefined);
  /** For each command under way, the parts of the state that `set` has sent since, which the page so gets later. */
  private readonly overwritten = new Set<TemplateState>();

  /** `living` gives the page that takes commands now, if there is one. */
  constructor(
    public source: PageSource,
    private readonly living: () => Page | undefined,
    private readonly emit: (happening: Happening) => void,
  ) {}

  set(source: PageSource): void {
    const commands = commandsBetween(this.source, source);
    this.source = source;
    for (const { action } of commands) {
      const parts = action === "update" ? { data: undefined } : { playing: undefined, step: undefined };
      for (const each of this.overwritten) Object.assign(each, parts);
    }
    const sent = commands.map((command) => this.living()?.template(command));
    this.followed = Promise.all(sent).then(() => undefined, Fault.from);
  }

  async command(page: Page, command: TemplateCommand): Promise<unknown> {
    const before = this.source;
    const overwritten: TemplateState = {};
    this.overwritten.add(overwritten);
    const outcome = await page.template(command).finally(() => this.overwritten.delete(overwritten));
    this.source = withState(this.source, { ...outcome, ...overwritten });
    // A refreshed page may have taken over meanwhile, with the state from before this command.
    const successor = this.living();
    if (successor && successor !== page) await this.catchUp(successor, before);
    return outcome.result;
  }

  /** Gives a page the changes of state that came while it loaded. */
  async catchUp(page: Page, has: PageSource): Promise<void> {
    const { source } = this;
    for (const command of commandsBetween(has, source))
      await page.template(command).catch((error) => this.report(Fault.from(error)));
    if (source !== this.source) await this.catchUp(page, source);
  }

  /** As with the state that it is loaded with, a throw does not keep a page off air. */
  private report(fault: Fault): void {
    if (fault.kind !== "invalid") throw fault;
    this.emit({ type: "page.console", data: { level: "error", text: fault.message } });
  }
}
