const realTimeout = window.setTimeout.bind(window);
const realClear = window.clearTimeout.bind(window);

/** Work that takes real time, and that must take none on the page's clock if a sound is to start on time. */
const pending = new Map<Promise<unknown>, string | undefined>();
/** Addresses that took too long are taken for streams or long polls. */
const endless = new Set<string | undefined>();

export function track<T>(work: Promise<T>, address?: string): Promise<T> {
  if (address && endless.has(address)) return work;
  const over = (): boolean => pending.delete(done);
  const done: Promise<unknown> = work.then(over, over);
  pending.set(done, address);
  // A promise of the page's own, so that a rejection which it ignores is still reported.
  return work.then((value) => value);
}

/** Tracks the promises that these methods return. */
export function trackMethods<Owner extends object>(
  owner: Owner | undefined,
  names: (keyof Owner)[],
  addressOf: (self: Owner, args: unknown[]) => unknown = () => undefined,
): void {
  for (const name of names) {
    const method = owner?.[name];
    if (!owner || typeof method !== "function") continue;
    const apply = (_: unknown, self: Owner, args: unknown[]): unknown =>
      track(method.apply(self, args), addressOf(self, args)?.toString().replace(/\?.*/s, ""));
    Reflect.set(owner, name, new Proxy(method, { apply }));
  }
}

export function trackRequests(): void {
  trackMethods(window, ["fetch"], (_, [request]) => (request instanceof Request ? request.url : request));
  trackMethods(Response.prototype, ["arrayBuffer", "blob", "json", "text"], ({ url }) => url);
  trackMethods(Blob.prototype, ["arrayBuffer"]);
  const { prototype } = XMLHttpRequest;
  const addresses = new WeakMap<XMLHttpRequest, string>();
  prototype.open = new Proxy(prototype.open, {
    apply(open, request: XMLHttpRequest, args): void {
      addresses.set(request, String(args[1]).replace(/\?.*/s, ""));
      Reflect.apply(open, request, args);
    },
  });
  prototype.send = new Proxy(prototype.send, {
    apply(send, request: XMLHttpRequest, args): void {
      Reflect.apply(send, request, args);
      if (request.readyState === request.DONE) return;
      const ended = new Promise((resolve) => request.addEventListener("loadend", resolve, { once: true }));
      void track(ended, addresses.get(request));
    },
  });
}

/** Resolves when nothing is pending, nor anything that the page went on to begin; or else after so many seconds. */
export async function finishPending(seconds: number): Promise<void> {
  if (pending.size === 0) return;
  let timer = 0;
  const late = new Promise<"late">((resolve) => {
    timer = realTimeout(resolve, seconds * 1000, "late");
  });
  while (pending.size > 0 && (await Promise.race([Promise.all(pending.keys()), late])) !== "late") {
    await new Promise((resolve) => realTimeout(resolve));
  }
  realClear(timer);
  for (const address of pending.values()) endless.add(address);
  pending.clear();
}
