import type { Segment } from "./rendition.ts";

const SLACK = 0.002;

/**
 * Gives one segment of each rendition at a time, all of which end at the same boundary. Where an overloaded encoder has
 * missed a boundary, the others' segments on both sides of it are joined. It ends when any rendition does.
 */
export async function* inStep(renditions: AsyncIterator<Segment>[]): AsyncGenerator<Segment[]> {
  for (let ended = false; !ended; ) {
    const step: (Segment | undefined)[] = renditions.map(() => undefined);
    const isBehind = (segment: Segment | undefined): boolean =>
      !segment || step.some((other) => other && other.boundary > segment.boundary + SLACK);
    const extend = async (rendition: AsyncIterator<Segment>, index: number): Promise<void> => {
      const before = step[index];
      if (!isBehind(before)) return;
      const { done, value } = await rendition.next();
      if (done) ended = true;
      else
        step[index] = before
          ? { ...value, start: before.start, bytes: Buffer.concat([before.bytes, value.bytes]) }
          : value;
    };
    while (!ended && step.some(isBehind)) await Promise.all(renditions.map(extend));
    if (step.every((segment) => segment !== undefined)) yield step;
  }
}
