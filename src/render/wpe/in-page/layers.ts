// Run in a page that has loaded. Leaves in `found` what would keep WPE from drawing its animations directly.
declare let found: string | undefined;

const DIRECT = new Set(["transform", "opacity", "offset", "computedOffset", "easing", "composite"]);
/** Each costs a draw, however small it is. */
const MOST_LAYERS = 60;

const effects = document.getAnimations().flatMap(({ effect }) => (effect instanceof KeyframeEffect ? [effect] : []));
const propertiesOf = (effect: KeyframeEffect): string[] => effect.getKeyframes().flatMap(Object.keys);
const fading = new Set(
  effects
    .filter((effect) => !effect.pseudoElement && propertiesOf(effect).includes("opacity"))
    .map(({ target }) => target),
);

/** Whether all that is in an element is drawn together first, or cut to a shape. */
function makesGroup(element: Element): boolean {
  const { opacity, overflow, borderRadius } = getComputedStyle(element);
  return fading.has(element) || opacity !== "1" || (overflow !== "visible" && borderRadius !== "0px");
}

function isInGroup({ target, pseudoElement }: KeyframeEffect): boolean {
  for (let around = pseudoElement ? target : target?.parentElement; around; around = around.parentElement) {
    if (makesGroup(around)) return true;
  }
  return false;
}

const painted = effects.flatMap(propertiesOf).find((name) => !DIRECT.has(name));
if (painted) found = `animates ${painted}`;
else if (effects.length > MOST_LAYERS) found = `has ${effects.length} animations`;
else if (effects.some(isInGroup)) found = "has an animation within a faded or rounded element";

export {};
