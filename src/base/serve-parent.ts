import { Fault } from "./fault.ts";
import type { Calls, Reply, Request } from "./rpc.ts";

function send(reply: Reply<unknown>): void {
  // A failed send means that the parent has gone, and this process is about to be killed.
  process.send?.(reply, undefined, undefined, () => {});
}

/** Sends an event to the parent's `Child.onEvent`. */
export function tellParent<Event>(event: Event): void {
  send({ event });
}

/** Answers the parent's `Child.call`s. Calls start in the order they were made, and may overlap. */
export function serveParent<Api extends Calls<Api>>(api: Api): void {
  process.on("message", async ({ id, name, argument }: Request) => {
    try {
      send({ id, result: await api[name as keyof Api](argument as never) });
    } catch (error) {
      if (!(error instanceof Fault)) console.error(error);
      send({ id, fault: Fault.from(error).toJSON() });
    }
  });
}
