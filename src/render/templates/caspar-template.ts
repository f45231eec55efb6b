import { Fault } from "../../base/fault.ts";
import { monotonicNow, sleep } from "../../base/time.ts";
import type { PageSettings, TemplateCommand, TemplateOutcome } from "../protocol.ts";
import { awaitBriefly, CONTRACTS, literal, reportFailure, type Template, type TemplatePage } from "./template.ts";
import { sumOfUpdates } from "./template-data.ts";

/** CasparCG awaits nothing. This is long enough to hear an async function fail, yet holds up the next call little. */
const PROMISE_SECONDS = 1;
/** Frameworks often define their functions a moment after the load, which a controller's own delay would cover. */
const LATE_DEFINITION_SECONDS = 1;
const POLL_SECONDS = 0.03;
const FUNCTION_NAME = /^[\p{ID_Start}_$][\p{ID_Continue}$]*(\.[\p{ID_Continue}$]+)*$/u;

/** Reaches a function by its name, since a top-level `const` is no property of `window`. */
function reference(name: string): string {
  return `${JSON.stringify(name)}, () => ${name.split(".")[0]}`;
}

/** CasparCG's contract: the globals `update`, `play`, `next` and `stop`. Any web page may keep it. */
export class CasparTemplate implements Template {
  private data: unknown;
  private playing: boolean;
  private skipEntry: boolean;

  constructor(
    private readonly page: TemplatePage,
    { source, resumed = false }: PageSettings,
  ) {
    this.data = source.data ?? undefined;
    this.playing = source.playing ?? false;
    this.skipEntry = resumed;
  }

  async restore(): Promise<void> {
    const patienceEnds = monotonicNow() + LATE_DEFINITION_SECONDS;
    const replay = async (name: string, ...args: unknown[]): Promise<void> => {
      while (!(await this.page.run(`${CONTRACTS}.has(${reference(name)})`)) && monotonicNow() < patienceEnds) {
        await sleep(POLL_SECONDS);
      }
      // An entry that starts with the first picture must not be waited for.
      const seconds = name === "play" ? 0 : PROMISE_SECONDS;
      await this.callBriefly(name, args, seconds).catch((error: unknown) => reportFailure(this.page, error));
    };
    if (this.data !== undefined) await replay("update", textOf(this.data));
    if (this.playing) await replay("play");
    if (this.playing && this.skipEntry) await this.page.run(`${CONTRACTS}.finishAnimations()`);
    this.skipEntry = true;
  }

  async command(command: TemplateCommand): Promise<TemplateOutcome> {
    if (command.action === "invoke") {
      if (!FUNCTION_NAME.test(command.name)) {
        throw new Fault("invalid", "name must be a function's name; give its argument as payload, or use eval", "name");
      }
      await this.begin(command.name, command.payload === undefined ? [] : [command.payload]);
      return { result: await this.page.run(`${CONTRACTS}.result()`) };
    }
    if (command.action === "update") {
      const result = await this.callBriefly("update", [textOf(command.data ?? {})]);
      this.data = command.replace ? (command.data ?? undefined) : sumOfUpdates(this.data, command.data);
      return { result, data: this.data };
    }
    const result = await this.callBriefly(command.action, []);
    if (command.action === "next") return { result };
    this.playing = command.action === "play";
    return { result, playing: this.playing };
  }

  private begin(name: string, args: unknown[]): Promise<unknown> {
    return this.page.run(`${CONTRACTS}.begin(${reference(name)}, ${literal(args)})`);
  }

  /** The function has always returned, or thrown, when this resolves: only its promise may be left behind. */
  private async callBriefly(name: string, args: unknown[], seconds = PROMISE_SECONDS): Promise<unknown> {
    await this.begin(name, args);
    const result = this.page.run(`${CONTRACTS}.result()`).catch((error: unknown) => {
      // Some templates reset themselves by reloading in `stop`, which has then done its work.
      if (Fault.from(error).kind !== "unavailable") throw error;
    });
    return awaitBriefly(this.page, result, seconds);
  }
}

function textOf(data: unknown): string {
  return typeof data === "string" ? data : JSON.stringify(data);
}
