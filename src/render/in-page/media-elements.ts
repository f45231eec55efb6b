import { watchRoots } from "./shadow-roots.ts";

/** Calls `onElement` once for each `<video>` and `<audio>` before it plays, whether it is in the document or not. */
export function watchMediaElements(onElement: (element: HTMLMediaElement) => void): void {
  const known = new WeakSet<HTMLMediaElement>();
  function notice<T>(element: T): T {
    if (element instanceof HTMLMediaElement && !known.has(element)) {
      known.add(element);
      onElement(element);
    }
    return element;
  }

  watchRoots((root) => root.addEventListener("loadstart", ({ target }) => notice(target), true));
  const { prototype } = HTMLMediaElement;
  const { play } = prototype;
  prototype.play = function (this: HTMLMediaElement): Promise<void> {
    return play.call(notice(this));
  };
  const setSource = Object.getOwnPropertyDescriptor(prototype, "src")?.set;
  Object.defineProperty(prototype, "src", {
    set(this: HTMLMediaElement, url: string): void {
      setSource?.call(notice(this), url);
    },
  });
  window.Audio = new Proxy(Audio, { construct: (...args) => notice(Reflect.construct(...args)) });
}
