import { useEffect, useState } from "preact/hooks";
import { messageOf } from "../../base/fault.ts";
import type { Client } from "../../client/client.ts";
import { connection } from "./scene.ts";
import { client } from "./session.ts";

export interface Loaded<T> {
  value?: T;
  error?: string;
}

/** Reads something once for each `subject`, and again when a lost connection is back. The old value stays meanwhile. */
export function useLoaded<T>(read: (api: Client) => Promise<T>, subject?: unknown): Loaded<T> {
  const [result, setResult] = useState<Loaded<T>>({});
  const api = client.value;
  const lost = connection.value === "lost";
  useEffect(() => {
    if (lost) return;
    let wanted = true;
    read(api).then(
      (value) => wanted && setResult({ value }),
      (error: unknown) => wanted && setResult((last) => ({ ...last, error: messageOf(error) })),
    );
    return () => {
      wanted = false;
    };
  }, [api, lost, subject]);
  return result;
}
