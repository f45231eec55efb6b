import { withClockRunning } from "../../in-page/stepped/contract.ts";
import { type GraphicAnswer, HOSTED_GRAPHIC, type HostedGraphic, wordDeclined } from "../graphic.ts";
import { animationsIn, finishAnimations } from "./animations.ts";
import { plainValue } from "./results.ts";

const TAG = "webkeyer-graphic";
const FIRST_UPDATE_MILLISECONDS = 1000;

let graphic: HTMLElement | undefined;

export async function attachGraphic(): Promise<void> {
  const hosted: HostedGraphic = Reflect.get(window, HOSTED_GRAPHIC);
  const main = await hosted.importMain();
  // SPX takes this name too.
  const Graphic = main.default ?? main.Graphic;
  if (typeof Graphic !== "function" || !(Graphic.prototype instanceof HTMLElement)) {
    throw "the default export of the graphic's main must be a class that extends HTMLElement";
  }
  // A class can have one tag only, and some graphics give themselves one.
  const Tagged = class extends (Graphic as typeof HTMLElement) {};
  customElements.define(TAG, Tagged);
  graphic = document.body.appendChild(new Tagged());
}

/** Many graphics resolve `load` before their fonts, or the frame that wraps an older template, have arrived. */
export async function resourcesLoaded(): Promise<void> {
  const frames = [...(graphic?.shadowRoot ?? document).querySelectorAll("iframe")].filter(
    ({ src, contentDocument: inner }) =>
      src && inner && (inner.URL === "about:blank" || inner.readyState !== "complete"),
  );
  await Promise.all(frames.map((frame) => new Promise((loaded) => frame.addEventListener("load", loaded))));
  // A font is only asked for when text is laid out in it.
  document.body.getBoundingClientRect();
  await document.fonts.ready;
}

function describe(thrown: unknown): unknown {
  if (!(thrown instanceof Event)) return thrown;
  // Loaders commonly reject with the element's error event.
  const file = String(Reflect.get(thrown.target ?? {}, "src") ?? "a file")
    .split("/")
    .pop();
  return `the graphic could not load ${file}`;
}

export async function act(method: string, params: unknown): Promise<GraphicAnswer> {
  const action = Reflect.get(graphic ?? {}, method);
  if (typeof action !== "function") throw `the graphic has no ${method}()`;
  let payload: Record<string, unknown>;
  try {
    const pending = action.call(graphic, params);
    const preparesFirstFrame = method === "load" || method === "setActionsSchedule";
    payload = await (preparesFirstFrame ? withClockRunning(pending) : pending);
  } catch (thrown) {
    throw describe(thrown);
  }
  if (typeof payload !== "object" || payload === null) return { payload: plainValue(payload) };
  // Drafts of the specification, which graphics in use still follow, had `code` and `message`.
  const { code, message, statusCode = code, statusMessage = message, currentStep = null } = payload;
  if (Number(statusCode) >= 400) throw wordDeclined(statusCode, statusMessage ?? `${method}() failed`);
  return { payload: plainValue(payload), currentStep: "currentStep" in payload ? (currentStep as number) : undefined };
}

/**
 * SPX updates a graphic between `load` and `playAction`, and graphics made for it draw their data only then. To one that
 * has drawn it in `load` this must not show, so what it animates in spite of `skipAnimation` is taken to its end.
 */
export async function firstUpdate(data: unknown): Promise<void> {
  if (typeof Reflect.get(graphic ?? {}, "updateAction") !== "function") return;
  const before = new Set(animationsIn());
  const finishNew = (): void => finishAnimations(animationsIn().filter((animation) => !before.has(animation)));
  const updated = act("updateAction", { data, skipAnimation: true });
  finishNew();
  const timeUp = new Promise((resolve) => setTimeout(resolve, FIRST_UPDATE_MILLISECONDS));
  // An update that goes on after this must not cut the entry short.
  await withClockRunning(Promise.race([updated, timeUp]));
  finishNew();
}
