import type { Writable } from "node:stream";
import { monotonicNow, sleep } from "../base/time.ts";
import type { Service } from "../service/interface.ts";

const BOUNDARY = "webkeyer-frame";
export const PREVIEW_TYPE = `multipart/x-mixed-replace; boundary=${BOUNDARY}`;

export interface PreviewSettings {
  channel: string;
  width: number;
  fps: number;
}

/** The boundary follows each picture at once, since a browser shows one only when it has seen its end. */
function partOf(jpeg: Uint8Array): Buffer {
  const head = `Content-Type: image/jpeg\r\nContent-Length: ${jpeg.length}\r\n\r\n`;
  return Buffer.concat([Buffer.from(head), jpeg, Buffer.from(`\r\n--${BOUNDARY}\r\n`)]);
}

/** Motion JPEG. Viewers with equal settings share each picture, and none is taken while nobody watches. */
export class Previews {
  private readonly audiences = new Map<string, Set<Writable>>();

  constructor(private readonly service: Pick<Service, "snapshot" | "channelIds">) {}

  /** Returns the way to stop. */
  watch(settings: PreviewSettings, viewer: Writable): () => void {
    const key = JSON.stringify(settings);
    const running = this.audiences.get(key);
    const audience = (running ?? new Set()).add(viewer);
    viewer.write(`--${BOUNDARY}\r\n`);
    if (!running) void this.show(key, settings, audience);
    return () => void audience.delete(viewer);
  }

  private async show(key: string, { channel, width, fps }: PreviewSettings, audience: Set<Writable>): Promise<void> {
    // A slow viewer misses pictures, and so never falls behind.
    const ready = (): Writable[] => [...audience].filter((viewer) => !viewer.writableNeedDrain);
    this.audiences.set(key, audience);
    while (audience.size > 0 && this.service.channelIds().includes(channel)) {
      const due = monotonicNow() + 1 / fps;
      // While the channel restarts there is no picture, and viewers keep their last.
      const jpeg = ready().length > 0 && (await this.service.snapshot(channel, "jpg", width).catch(() => undefined));
      const part = jpeg && partOf(jpeg);
      if (part) for (const viewer of ready()) viewer.write(part);
      await sleep(due - monotonicNow());
    }
    this.audiences.delete(key);
    for (const viewer of audience) viewer.end();
  }
}
