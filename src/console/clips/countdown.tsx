import type { VNode } from "preact";
import type { LayerResource } from "../../scene/resources.ts";
import { classes } from "../ui/classes.ts";
import { countdown } from "./clip-time.ts";
import { usePlayhead } from "./use-playhead.ts";

const WARNING_SECONDS = 10;

/** The time to the out point. It turns amber near the end, unless the clip goes round again. */
export function Countdown({ layer }: { layer: LayerResource }): VNode {
  const { remaining } = usePlayhead(layer);
  const { source, status } = layer;
  const runsOut = source.type === "media" && !source.loop && status.state === "live" && !status.paused;
  return (
    <time class={classes("countdown", runsOut && remaining <= WARNING_SECONDS && "trouble")} role="timer">
      {countdown(remaining)}
    </time>
  );
}
