import { useRef, useState } from "preact/hooks";

/**
 * For a control that is moved faster than the service answers. It shows the operator's value until that is on air, and
 * of the values that pile up meanwhile it sends only the last.
 */
export function useSteering<T>(actual: T, send: (value: T) => Promise<void>): [shown: T, steer: (value: T) => void] {
  const [wanted, setWanted] = useState<T>();
  const queue = useRef<{ next?: T; sending?: boolean }>({}).current;

  async function steer(value: T): Promise<void> {
    setWanted(value);
    queue.next = value;
    if (queue.sending) return;
    queue.sending = true;
    while (queue.next !== undefined) {
      const { next } = queue;
      queue.next = undefined;
      await send(next);
    }
    queue.sending = false;
    setWanted(undefined);
  }

  return [wanted ?? actual, (value) => void steer(value)];
}
