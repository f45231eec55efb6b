import type { VNode } from "preact";
import { useEffect, useRef } from "preact/hooks";
import type { MediaEntry } from "../../scene/replies.ts";
import { client } from "../state/session.ts";
import { Icon, type IconName } from "../ui/icon.tsx";

/** One at a time, so that a long list leaves the browser's few connections to the takes. */
let fetching: Promise<unknown> = Promise.resolve();

async function draw(canvas: HTMLCanvasElement, url: string, life: AbortSignal): Promise<void> {
  if (life.aborted) return;
  const bytes = await client.peek().thumbnail(url);
  const picture = await createImageBitmap(new Blob([bytes as Uint8Array<ArrayBuffer>]));
  if (!life.aborted) {
    Object.assign(canvas, { width: picture.width, height: picture.height });
    canvas.getContext("2d")?.drawImage(picture, 0, 0);
    canvas.dataset.drawn = url;
  }
  picture.close();
}

/** A file's picture, fetched when it scrolls into view, or else `icon`. It is a canvas, as `<img>` cannot send the token. */
export function MediaThumbnail({ file, icon }: { file: MediaEntry | undefined; icon: IconName }): VNode {
  const canvas = useRef<HTMLCanvasElement>(null);
  const version = file?.thumbnail && `${file.url} ${file.modified}`;
  useEffect(() => {
    const element = canvas.current;
    if (!element || !file) return;
    const life = new AbortController();
    const observer = new IntersectionObserver((entries) => {
      if (!entries.some(({ isIntersecting }) => isIntersecting)) return;
      observer.disconnect();
      // The icon stays if there is no picture to be had.
      fetching = fetching.then(() => draw(element, file.url, life.signal)).catch(() => {});
    });
    observer.observe(element);
    return () => {
      life.abort();
      observer.disconnect();
    };
  }, [version]);
  return (
    <span class="thumbnail">
      <Icon name={icon} />
      {version && <canvas key={version} ref={canvas} />}
    </span>
  );
}
