import { batch, computed, signal } from "@preact/signals";
import { Fault } from "../../base/fault.ts";
import { type Client, createClient } from "../../client/client.ts";
import { WebkeyerError } from "../../client/transport.ts";
import { noteServiceTime } from "./watching.ts";

const TOKEN_KEY = "webkeyer.token";
const READ_PATIENCE_MS = 8000;

export const serviceUrl: string = new URL(".", location.href).href;
export const token = signal(sessionStorage.getItem(TOKEN_KEY) ?? "");
/** Whether the service wants a token that the console does not have. */
export const locked = signal(false);

/** A pulled cable gives no error, so a read that takes too long counts as one. Writes may rightly take longer. */
const fetchInTime: typeof fetch = async (url, request = {}) => {
  const deadline = request.method === "GET" ? AbortSignal.timeout(READ_PATIENCE_MS) : undefined;
  const response = await fetch(url, { ...request, signal: request.signal ?? deadline }).catch(() => {
    throw new Fault("unavailable", "the service does not answer");
  });
  noteServiceTime(Date.parse(response.headers.get("date") ?? ""));
  return response;
};

function clientWith(secret: string): Client {
  return createClient({ url: serviceUrl, token: secret, fetch: fetchInTime });
}

export const client = computed(() => clientWith(token.value));

export function isUnauthorized(error: unknown): boolean {
  return error instanceof WebkeyerError && error.status === 401;
}

export async function unlock(typed: string): Promise<void> {
  const secret = typed.trim();
  const wrong = new Fault("invalid", "that is not the token", "token");
  // A header cannot carry other characters.
  if (!/^[ -\xff]+$/.test(secret)) throw wrong;
  await clientWith(secret)
    .channels()
    .catch((error: unknown) => Promise.reject(isUnauthorized(error) ? wrong : error));
  sessionStorage.setItem(TOKEN_KEY, secret);
  batch(() => {
    token.value = secret;
    locked.value = false;
  });
}

export function forgetToken(): void {
  sessionStorage.removeItem(TOKEN_KEY);
  batch(() => {
    token.value = "";
    locked.value = true;
  });
}
