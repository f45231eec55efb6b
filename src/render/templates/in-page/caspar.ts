import { tellHost } from "../../in-page/notice.ts";
import { plainValue } from "./results.ts";

/** Reads the variable that a function's name starts with. */
type Root = () => unknown;

/** These are the browser's, unless the template has put its own in their place. */
const builtIns: unknown[] = [window.stop];
let returned: unknown;

function find(name: string, root: Root): ((args: unknown[]) => unknown) | undefined {
  let owner: unknown = window;
  let value: unknown;
  try {
    value = root();
  } catch {
    return undefined;
  }
  for (const key of name.split(".").slice(1)) [owner, value] = [value, Object(value)[key]];
  const found = value;
  if (typeof found !== "function" || builtIns.includes(found)) return undefined;
  return (args) => Reflect.apply(found, owner, args);
}

export function has(name: string, root: Root): boolean {
  return find(name, root) !== undefined;
}

export function begin(name: string, root: Root, args: unknown[]): void {
  const call = find(name, root);
  if (!call) throw `the page has no function ${name}()`;
  returned = call(args);
  // Its failure goes to whoever asks for the result.
  if (returned instanceof Promise) returned.catch(() => {});
}

/** What the function last begun gave. Only a real promise is awaited: a GSAP timeline has a `then` too. */
export async function result(): Promise<unknown> {
  const value = returned;
  returned = undefined;
  return plainValue(value instanceof Promise ? await value : value);
}

export function provideRemove(): void {
  Object.assign(window, { remove: (): void => tellHost({ kind: "removed" }) });
}
