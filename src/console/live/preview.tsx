import { signal } from "@preact/signals";
import type { VNode } from "preact";
import { useEffect, useLayoutEffect, useRef, useState } from "preact/hooks";
import { sleep } from "../../base/time.ts";
import { connection } from "../state/scene.ts";
import { useLoaded } from "../state/use-loaded.ts";
import { watched } from "../state/watching.ts";
import { Button } from "../ui/button.tsx";
import type { Desk } from "./desk.ts";
import { playWhep } from "./whep.ts";

/** Few widths, since viewers who ask for the same one share each picture. */
const WIDTHS = [480, 640, 960, 1280];
const RETRY_MS = 2000;
/** The smaller of the service's two WebRTC pictures, which leaves more of the machine to what is on air. */
const WEBRTC_WIDTH = 480;
/** Seconds before WebRTC is tried again: when it has worked, and when it has not. */
const WEBRTC_RETRY = { lost: 1, failed: 60 };

/** Whether the preview comes by WebRTC, and so has sound to give. */
const hasSound = signal(false);
const wantsSound = signal(false);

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

/** WebRTC, with Motion JPEG in its place until it plays and wherever it cannot. */
function Picture({ whep, mjpeg, label }: { whep: string; mjpeg: string; label: string }): VNode {
  const video = useRef<HTMLVideoElement>(null);
  useEffect(() => {
    const life = new AbortController();
    const { signal } = life;
    async function keepPlaying(element: HTMLVideoElement): Promise<void> {
      while (!signal.aborted) {
        // Whatever went wrong, there is the other picture.
        await playWhep(whep, element, signal, () => (hasSound.value = true)).catch(() => {});
        if (signal.aborted) return;
        const pause = WEBRTC_RETRY[hasSound.value ? "lost" : "failed"];
        hasSound.value = false;
        await sleep(pause, signal);
      }
    }
    if (video.current) void keepPlaying(video.current);
    return () => {
      life.abort();
      hasSound.value = false;
    };
  }, [whep]);
  return (
    <>
      <video ref={video} aria-label={label} hidden={!hasSound.value} muted={!wantsSound.value} playsInline />
      {!hasSound.value && <Stream url={mjpeg} label={label} />}
    </>
  );
}

export function SoundButton(): VNode | null {
  const toggle = (): boolean => (wantsSound.value = !wantsSound.value);
  return hasSound.value ? (
    <Button icon="sound" title="Listen" quiet pressed={wantsSound.value} onClick={toggle} />
  ) : null;
}

/** The moving picture, through the read-only link. With no viewer, the service makes none. */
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
        <Picture
          whep={`${links.whep}?width=${WEBRTC_WIDTH}`}
          mjpeg={`${links.preview}?width=${Math.min(width, channel.width)}`}
          label={`The picture of ${id}`}
        />
      )}
    </div>
  );
}
