import { useEffect, useState } from "preact/hooks";
import { messageOf } from "../../base/fault.ts";
import { sleep } from "../../base/time.ts";
import type { Client } from "../../client/client.ts";
import { connection } from "./scene.ts";
import { client } from "./session.ts";
import { watched } from "./watching.ts";

const RETRY_SECONDS = 3;

export interface Loaded<T> {
  value?: T;
  error?: string;
}

/** Reads something, and again after a time out of touch with the service. The old value stays meanwhile. */
export function useLoaded<T>(read: (api: Client) => Promise<T>): Loaded<T> {
  const [result, setResult] = useState<Loaded<T>>({});
  const api = client.value;
  const inTouch = watched.value && connection.value !== "lost";

  async function load(life: AbortSignal): Promise<void> {
    while (!life.aborted) {
      try {
        return setResult({ value: await read(api) });
      } catch (error) {
        setResult((last) => ({ ...last, error: messageOf(error) }));
        await sleep(RETRY_SECONDS, life);
      }
    }
  }

  useEffect(() => {
    const life = new AbortController();
    if (inTouch) void load(life.signal);
    return () => life.abort();
  }, [api, inTouch]);
  return result;
}
