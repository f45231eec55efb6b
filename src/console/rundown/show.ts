import { useRef, useState } from "preact/hooks";
import { sleep } from "../../base/time.ts";
import type { RundownHandle } from "../../client/client.ts";
import type { RundownItem, RundownResource } from "../../scene/rundown.ts";
import { refresh } from "../state/scene.ts";
import { client } from "../state/session.ts";
import { useRepeat } from "../state/watching.ts";
import { complain } from "../ui/notices.tsx";

const POLL_SECONDS = 1;
const RECHECK_SECONDS = 0.05;

/** A rundown as its operator works it. `rundown` and `next` are always the latest, however old this object is. */
export interface Show {
  id: string;
  rundown: RundownResource;
  next: RundownItem | undefined;
  /** The items that have been taken here, and are still loading. */
  taking: string[];
  take(): void;
  cue(item: string): void;
  /** Moves Next by so many items, as far as the list goes. */
  step(places: number): void;
  out(item: string, cut?: boolean): Promise<void>;
  /** Changes the items as the service has them now, so that another operator's edits stay. */
  edit(change: (items: RundownItem[]) => RundownItem[]): Promise<void>;
  reread(): Promise<void>;
}

/** What is under way. It is not component state, as two keys may come before the next drawing. */
interface Pending {
  /** Next, as the operator has moved it, until the service agrees. */
  cursor?: { next: string | undefined };
  moves: number;
  taking: string[];
  /** Requests go in the order of the keys. */
  queue: Promise<unknown>;
  asked: number;
  answered: number;
  latest?: RundownResource;
}

export function useShow(id: string): Show | undefined {
  const pending = useRef<Pending>({ moves: 0, taking: [], queue: Promise.resolve(), asked: 0, answered: 0 }).current;
  const [, setDrawings] = useState(0);
  const redraw = (): void => setDrawings((drawings) => drawings + 1);
  const handle = (): RundownHandle => client.peek().rundown(id);

  async function reread(): Promise<void> {
    const turn = ++pending.asked;
    // The banner says when the service cannot be reached, and the list of rundowns when this one has gone.
    const rundown = await handle()
      .get()
      .catch(() => undefined);
    if (!rundown || turn < pending.answered) return;
    // A list that has not changed stays the same object, and its rows are not drawn again.
    if (JSON.stringify(rundown.items) === JSON.stringify(items())) rundown.items = items();
    Object.assign(pending, { answered: turn, latest: rundown });
    redraw();
  }
  useRepeat(reread, POLL_SECONDS, id);

  const items = (): RundownItem[] => pending.latest?.items ?? [];
  const nextId = (): string | undefined => (pending.cursor ?? pending.latest?.status)?.next;
  const nextIndex = (): number => (nextId() ? items().findIndex((item) => item.id === nextId()) : items().length);

  function inTurn<T>(request: () => Promise<T>): Promise<T> {
    const answer = pending.queue.then(request);
    pending.queue = answer.catch(() => {});
    return answer;
  }

  async function moving(next: string | undefined, what: string, request: Promise<unknown>): Promise<void> {
    pending.cursor = { next };
    pending.moves++;
    redraw();
    await request.catch((error: unknown) => complain(what, error));
    await Promise.all([reread(), refresh()]);
    if (--pending.moves === 0) pending.cursor = undefined;
    redraw();
  }

  function cue(item: string): void {
    // Of the items that a held key passes over, only the last need be sent.
    const request = inTurn(async () => nextId() === item && handle().cue(item));
    void moving(item, "move Next", request);
  }

  /** A page that is slow to load must not hold up the next key, which waits only until the service has moved on. */
  async function untilBegun(taking: Promise<unknown>, following: string | undefined): Promise<void> {
    const answered = new AbortController();
    void taking.catch(() => {}).then(() => answered.abort());
    while (!answered.signal.aborted && (await handle().get()).status.next !== following) {
      await sleep(RECHECK_SECONDS, answered.signal);
    }
  }

  async function take(): Promise<void> {
    const [item, following] = items().slice(nextIndex());
    if (!item) return;
    pending.taking = [...pending.taking, item.id];
    const request = pending.queue.then(() => handle().take(item.id));
    void inTurn(() => untilBegun(request, following?.id));
    await moving(following?.id, `take ${item.name ?? item.id}`, request);
    pending.taking = pending.taking.toSpliced(pending.taking.indexOf(item.id), 1);
    redraw();
  }

  const { latest } = pending;
  if (!latest) return undefined;
  return {
    ...{ id, cue, reread, taking: pending.taking },
    get rundown(): RundownResource {
      return pending.latest ?? latest;
    },
    get next(): RundownItem | undefined {
      return items()[nextIndex()];
    },
    take: () => void take(),
    step(places): void {
      const item = items()[Math.max(0, Math.min(items().length - 1, nextIndex() + places))];
      if (item) cue(item.id);
    },
    async out(item, cut): Promise<void> {
      await handle()
        .out(item, { cut })
        .catch((error: unknown) => complain(`take ${item} out`, error));
      await Promise.all([reread(), refresh()]);
    },
    edit: (change) =>
      inTurn(async () => {
        const now = await handle().get();
        await handle().put({ ...now, items: change(now.items) });
        await reread();
      }),
  };
}
