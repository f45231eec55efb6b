import { useState } from "preact/hooks";
import { Fault, messageOf } from "../../base/fault.ts";
import type { Codec } from "./codecs.ts";
import { isWithin, type Path, stepsOf, valueAt, withValueAt } from "./paths.ts";

interface Edit {
  path: Path;
  value: unknown;
  /** As it was typed, and why that cannot be read. */
  text?: string;
  mistake?: string;
}

export interface Problem {
  message: string;
  field?: string;
}

/**
 * An operator's edits, laid over settings that may change meanwhile. A field that was typed in keeps its text until it
 * has been sent, and every other follows the service.
 */
export interface Draft<T = unknown> {
  value: T;
  /** Only the edits, as a JSON merge patch. */
  patch: object;
  dirty: boolean;
  busy: boolean;
  problem: Problem | undefined;
  get(path: Path): unknown;
  set(path: Path, value: unknown): void;
  textOf(path: Path, codec: Codec): string;
  type(path: Path, text: string, codec: Codec): void;
  isEdited(path: Path): boolean;
  discard(): void;
  /** Runs what sends the edits. If it fails, they stay, and `problem` says why. */
  send(action: () => Promise<unknown>): Promise<void>;
  /** The same, for an action that leaves the edits alone. */
  attempt(action: () => Promise<unknown>): Promise<void>;
}

export function useDraft<T>(base: T): Draft<T> {
  const [edits, setEdits] = useState<Edit[]>([]);
  const [problem, setProblem] = useState<Problem>();
  const [running, setRunning] = useState(0);
  const applyTo = (root: unknown, blank?: null): unknown =>
    edits.reduce((sum, edit) => (edit.mistake ? sum : withValueAt(sum, edit.path, edit.value ?? blank)), root);
  const value = applyTo(base) as T;
  const editAt = (path: Path): Edit | undefined =>
    edits.find((edit) => isWithin(edit.path, path) && isWithin(path, edit.path));

  function add(edit: Edit): void {
    const outlasting = (earlier: Edit): Edit[] => {
      if (isWithin(earlier.path, edit.path)) return [];
      if (!isWithin(edit.path, earlier.path)) return [earlier];
      // The text typed for a whole no longer says what it is once a part has changed.
      return earlier.mistake ? [] : [{ path: earlier.path, value: earlier.value }];
    };
    setEdits((all) => [...all.flatMap(outlasting), edit]);
    setProblem(undefined);
  }

  async function attempt(action: () => Promise<unknown>): Promise<void> {
    setProblem(undefined);
    setRunning((others) => others + 1);
    try {
      await action();
    } catch (error) {
      setProblem({ message: messageOf(error), field: (error as Problem).field });
    }
    setRunning((others) => others - 1);
  }

  return {
    value,
    patch: applyTo({}, null) as object,
    dirty: edits.length > 0,
    busy: running > 0,
    problem,
    attempt,
    get: (path) => valueAt(value, path),
    set: (path, next) => add({ path, value: next }),
    textOf: (path, codec) => editAt(path)?.text ?? codec.format(valueAt(value, path)),
    isEdited: (path) => editAt(path) !== undefined,
    type(path, text, codec): void {
      try {
        add({ path, text, value: codec.parse(text) });
      } catch (error) {
        add({ path, text, value: undefined, mistake: messageOf(error) });
      }
    },
    discard(): void {
      setEdits([]);
      setProblem(undefined);
    },
    send: (action) =>
      attempt(async () => {
        const unread = edits.find(({ mistake }) => mistake);
        if (unread?.mistake) throw new Fault("invalid", unread.mistake, stepsOf(unread.path).join("."));
        await action();
        // What was typed while the answer was awaited has not been sent.
        setEdits((latest) => latest.filter((edit) => !edits.includes(edit)));
      }),
  };
}
