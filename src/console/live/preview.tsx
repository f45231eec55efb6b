import type { VNode } from "preact";
import { useEffect, useLayoutEffect, useRef, useState } from "preact/hooks";
import { connection } from "../state/scene.ts";
import { useLoaded } from "../state/use-loaded.ts";
import { watched } from "../state/watching.ts";
import type { Desk } from "./desk.ts";

/** Few widths, since viewers who ask for the same one share each picture. */
const WIDTHS = [480, 640, 960, 1280];
const RETRY_MS = 2000;

/** The width of stream that fills the element. */
function useStreamWidth(element: { current: HTMLElement | null }): number | undefined {
  const [width, setWidth] = useState<number>();
  useEffect(() => {
    const observer = new ResizeObserver(([entry]) => {
      const pixels = (entry?.contentRect.width ?? 0) * devicePixelRatio;
      setWidth(WIDTHS.find((each) => each >= pixels * 0.95) ?? WIDTHS.at(-1));
    });
    if (element.current) observer.observe(element.current);
    return () => observer.disconnect();
  }, [element]);
  return width;
}

function Stream({ url, label }: { url: string; label: string }): VNode {
  const image = useRef<HTMLImageElement>(null);
  const [attempt, setAttempt] = useState(0);
  useLayoutEffect(() => {
    const element = image.current;
    // Without a new address, a browser would show the last picture of the old stream.
    element?.setAttribute("src", `${url}&at=${Date.now()}`);
    // An image that is only taken out of the page goes on loading until it is collected.
    return () => element?.removeAttribute("src");
  }, [url, attempt]);
  return (
    <img ref={image} alt={label} draggable={false} onError={() => setTimeout(setAttempt, RETRY_MS, attempt + 1)} />
  );
}

/** The moving picture, through the read-only link. With no viewer, the service takes no pictures. */
export function Preview({ id, channel, paused }: Pick<Desk, "id" | "channel"> & { paused?: boolean }): VNode {
  const holder = useRef<HTMLDivElement>(null);
  const width = useStreamWidth(holder);
  const { value: links, error } = useLoaded((api) => api.channel(id).links());
  const { state, error: fault } = channel.status;

  function whyNoPicture(): string | undefined {
    if (connection.value === "lost") return "No connection";
    if (state !== "live") return fault ?? "Starting…";
    return paused || !watched.value ? "Preview paused" : error;
  }

  const reason = whyNoPicture();
  return (
    <div class="preview" ref={holder}>
      {reason && <p>{reason}</p>}
      {!reason && links && width && (
        <Stream url={`${links.preview}?width=${Math.min(width, channel.width)}`} label={`The picture of ${id}`} />
      )}
    </div>
  );
}
