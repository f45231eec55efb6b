import { Fault } from "../../base/fault.ts";
import { framesPerSecond } from "../../scene/frame-rate.ts";
import type { PageSettings, TemplateCommand, TemplateOutcome } from "../protocol.ts";
import { type GraphicAnswer, type GraphicSummary, HOSTED_GRAPHIC } from "./graphic.ts";
import { awaitBriefly, CONTRACTS, literal, reportFailure, type Template, type TemplatePage } from "./template.ts";
import { fieldsInAnyForm, mergeFields, sumOfUpdates } from "./template-data.ts";

/** An action resolves when its animation ends, which on a hidden page is never. Controllers give up after 5 s. */
const ACTION_SECONDS = 4;
const SKIPPED_ACTION_SECONDS = 1;

interface StepChange {
  goto?: number;
  delta?: number;
  skipAnimation?: boolean;
}

function dataOf(data: unknown): unknown {
  const fields = fieldsInAnyForm(data ?? {});
  if (!fields) throw new Fault("invalid", "an OGraf graphic's data must be an object", "data");
  return fields;
}

/** The contract of EBU OGraf v1. */
export class OgrafTemplate implements Template {
  private graphic!: GraphicSummary;
  private data: unknown;
  /** Undefined before the graphic's start and after its end. */
  private step: number | undefined;
  private skipEntry: boolean;

  constructor(
    private readonly page: TemplatePage,
    private readonly settings: PageSettings,
  ) {
    const { source, resumed = false } = settings;
    this.data = dataOf(source.data);
    if (source.playing) this.step = (source.type === "ograf" && source.step) || 0;
    this.skipEntry = resumed;
  }

  async restore(): Promise<void> {
    const { source, viewport, rate, stepped } = this.settings;
    this.graphic = (await this.page.run(HOSTED_GRAPHIC)) as GraphicSummary;
    if (!this.isRealTime && !stepped) {
      throw new Fault("invalid", "this graphic does not support real time; `webkeyer render` can play it", "url");
    }
    await this.page.run(`${CONTRACTS}.attachGraphic()`);
    const zoom = source.zoom ?? 1;
    const data = mergeFields(this.graphic.defaults, this.data);
    await this.act("load", {
      data,
      renderType: this.isRealTime ? "realtime" : "non-realtime",
      renderCharacteristics: {
        resolution: { width: Math.round(viewport.width / zoom), height: Math.round(viewport.height / zoom) },
        frameRate: framesPerSecond(rate),
      },
    });
    await awaitBriefly(this.page, this.page.run(`${CONTRACTS}.resourcesLoaded()`), ACTION_SECONDS);
    if (this.isRealTime) {
      const updated = this.page.run(`${CONTRACTS}.firstUpdate(${literal(data)})`);
      await awaitBriefly(this.page, updated, ACTION_SECONDS).catch((error: unknown) => reportFailure(this.page, error));
    }
    await this.replayEntry();
    this.skipEntry = true;
  }

  async command(command: TemplateCommand): Promise<TemplateOutcome> {
    const { skipAnimation } = command;
    switch (command.action) {
      case "play": {
        const { step: goto, delta } = command;
        const isPlain = goto === undefined && delta === undefined;
        // A repeated play must not take the graphic on to its end. `delta` is for graphics that ignore `goto`.
        return this.changeStep(isPlain ? { goto: 0, delta: 1, skipAnimation } : { goto, delta, skipAnimation });
      }
      case "next":
        return this.changeStep({ delta: 1, skipAnimation });
      case "stop": {
        const answer = await this.actBriefly("stopAction", { skipAnimation });
        this.step = undefined;
        return { result: answer?.payload, playing: false, step: 0 };
      }
      case "update": {
        const sum = command.replace ? dataOf(command.data) : sumOfUpdates(this.data, dataOf(command.data));
        // Many graphics, the specification's own example too, blank the fields that an update leaves out.
        const data = mergeFields(this.graphic.defaults, sum);
        const answer = await this.actBriefly("updateAction", { data, skipAnimation });
        this.data = sum;
        return { result: answer?.payload, data: command.replace ? command.data : sum };
      }
      case "invoke":
        return this.invoke(command.name, command.payload, skipAnimation);
    }
  }

  async beforeFrame(index: number): Promise<void> {
    if (this.isRealTime) return;
    await this.act("goToTime", { timestamp: (index * 1000) / framesPerSecond(this.settings.rate) });
  }

  async dispose(): Promise<void> {
    await this.actBriefly("dispose", {}, SKIPPED_ACTION_SECONDS);
  }

  /** A stepped page's clock makes a real-time graphic frame-exact, so the other interface is for those with no choice. */
  private get isRealTime(): boolean {
    return this.graphic.supportsRealTime || !this.graphic.supportsNonRealTime;
  }

  private async replayEntry(): Promise<void> {
    const { step: goto, skipEntry } = this;
    const params = { goto, delta: (goto ?? 0) + 1, skipAnimation: skipEntry || undefined };
    if (!this.isRealTime) {
      const schedule = goto === undefined ? [] : [{ timestamp: 0, action: { type: "playAction", params } }];
      await this.act("setActionsSchedule", { schedule });
    } else if (goto !== undefined && !(skipEntry && this.graphic.stepCount === 0)) {
      // An entry that starts with the first picture must not be waited for.
      await this.actBriefly("playAction", params, skipEntry ? SKIPPED_ACTION_SECONDS : 0).catch((error: unknown) =>
        reportFailure(this.page, error),
      );
    }
  }

  private async changeStep(change: StepChange): Promise<TemplateOutcome> {
    const answer = await this.actBriefly("playAction", change);
    const { stepCount } = this.graphic;
    const exists = (step: number): boolean => step >= 0 && (stepCount < 0 || step < stepCount);
    // Many graphics do not tell their step, so the specification's rule stands in.
    const target = change.goto ?? (this.step ?? -1) + (change.delta ?? 1);
    const told = answer?.currentStep;
    if (typeof told === "number" && exists(told)) this.step = told;
    else this.step = exists(target) && !(told === null && stepCount < 0) ? target : undefined;
    return { result: answer?.payload, playing: this.step !== undefined, step: this.step ?? 0 };
  }

  private async invoke(id: string, payload: unknown, skipAnimation?: boolean): Promise<TemplateOutcome> {
    const { customActions } = this.graphic;
    const action = customActions.find((candidate) => candidate.id === id);
    if (!action && customActions.length > 0) {
      const known = customActions.map((candidate) => candidate.id).join(", ");
      throw new Fault("invalid", `the graphic has no custom action "${id}"; it has ${known}`, "name");
    }
    const filled = payload === undefined ? action?.defaults : mergeFields(action?.defaults, payload);
    return { result: (await this.actBriefly("customAction", { id, payload: filled, skipAnimation }))?.payload };
  }

  private act(method: string, params: unknown): Promise<GraphicAnswer> {
    return this.page.run(`${CONTRACTS}.act("${method}", ${literal(params)})`) as Promise<GraphicAnswer>;
  }

  private actBriefly(method: string, params: unknown, seconds = ACTION_SECONDS): Promise<GraphicAnswer | undefined> {
    return awaitBriefly(this.page, this.act(method, params), seconds);
  }
}
