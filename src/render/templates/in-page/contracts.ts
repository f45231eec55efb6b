// Runs at the start of each top-level document: what graphics made for other hosts expect to find.
import { CONTRACTS } from "../template.ts";
import { finishAnimations } from "./animations.ts";
import { begin, has, provideRemove, result } from "./caspar.ts";
import { announceVisible, provideDefaultCss, provideObsStudio } from "./obs.ts";
import { act, attachGraphic, firstUpdate, resourcesLoaded } from "./ograf.ts";

let claimed = false;

/** True once in each document, so that its state is restored only once. */
function claim(): boolean {
  const isNew = !claimed;
  claimed = true;
  return isNew;
}

provideRemove();
provideObsStudio();
provideDefaultCss();
Object.defineProperty(window, CONTRACTS, {
  value: {
    parse: JSON.parse,
    claim,
    has,
    begin,
    result,
    finishAnimations,
    attachGraphic,
    resourcesLoaded,
    act,
    firstUpdate,
    announceVisible,
  },
});
