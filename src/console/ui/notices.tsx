import { signal } from "@preact/signals";
import type { VNode } from "preact";
import { messageOf } from "../../base/fault.ts";
import { Button } from "./button.tsx";

const MOST_SHOWN = 4;
const NEWS_MS = 4000;

interface Notice {
  text: string;
  failed: boolean;
}

const notices = signal<Notice[]>([]);

function dismiss(notice: Notice): void {
  notices.value = notices.value.filter((other) => other !== notice);
}

function show(notice: Notice): void {
  notices.value = [...notices.peek().filter(({ text }) => text !== notice.text), notice].slice(-MOST_SHOWN);
  if (!notice.failed) setTimeout(() => dismiss(notice), NEWS_MS);
}

export function announce(text: string): void {
  show({ text, failed: false });
}

/** A failure stays until it is dismissed. */
export function complain(what: string, error: unknown): void {
  show({ text: `Could not ${what}: ${messageOf(error)}`, failed: true });
}

export function Notices(): VNode {
  return (
    <div class="notices" role="status">
      {notices.value.map((notice) => (
        <p key={notice.text} class={notice.failed ? "trouble" : undefined}>
          <span>{notice.text}</span>
          {notice.failed && <Button icon="close" title="Dismiss" quiet onClick={() => dismiss(notice)} />}
        </p>
      ))}
    </div>
  );
}
