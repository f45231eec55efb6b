import { cheapest } from "../../base/cheapest.ts";
import type { Mode } from "../../gst/drm.ts";
import type { Wish } from "./screen.ts";

type Timing = Omit<Mode, "timings">;

/** 60 Hz is this near to twice 29.97 fps, and repeats one picture in a thousand. */
const NEAR = 0.002;
/** A pixel clock is rounded to a kilohertz. */
const EXACT = 0.0002;

export function nameOfMode({ width, height, refresh }: Timing): string {
  return `${width}x${height}@${Number(refresh.toFixed(2))}`;
}

function unevenness({ refresh }: Timing, fps: number): number {
  return Math.abs(refresh / (Math.max(1, Math.round(refresh / fps)) * fps) - 1);
}

/** Those that lose neither the screen's shape nor any of the picture that the screen could show. */
function fitting<T extends Timing>(modes: T[], wish: Wish): T[] {
  const own = modes.find(({ preferred }) => preferred) ?? modes[0];
  if (!own) return [];
  const scale = ({ width, height }: Timing): number => Math.min(1, width / wish.width, height / wish.height);
  const hasShape = ({ width, height }: Timing): boolean =>
    Math.abs((width * own.height) / (height * own.width) - 1) < 0.01;
  return modes.filter((mode) => hasShape(mode) && scale(mode) >= scale(own));
}

/**
 * The mode for a channel: one in which every frame stays equally long, and of those the smallest, since a screen
 * enlarges for nothing. `named` is a size, with a refresh rate or without.
 */
export function chooseMode<T extends Timing>(all: T[], wish: Wish, named?: string): T | undefined {
  const modes = all.filter(({ interlaced }) => !interlaced);
  const [width, height, refresh] = named?.split(/[x@]/).map(Number) ?? [];
  const allowed = named ? modes.filter((mode) => mode.width === width && mode.height === height) : fitting(modes, wish);
  if (refresh) {
    const distance = (mode: T): number => Math.abs(mode.refresh - refresh);
    return cheapest(
      allowed.filter((mode) => distance(mode) < 0.5),
      (mode) => [distance(mode)],
    );
  }
  return cheapest(allowed, (mode) => [
    mode.refresh < wish.fps * (1 - NEAR),
    unevenness(mode, wish.fps) > NEAR,
    mode.width * mode.height,
    unevenness(mode, wish.fps) > EXACT,
    Math.abs(mode.refresh - 60),
  ]);
}
