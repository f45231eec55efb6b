import type { VNode } from "preact";

/** Strokes on a grid of 16. */
const PATHS = {
  add: "M8 3v10M3 8h10",
  close: "M4 4l8 8M12 4l-8 8",
  up: "M4 10l4-4 4 4",
  down: "M4 6l4 4 4-4",
  left: "M10 4l-4 4 4 4",
  right: "M6 4l4 4-4 4",
  play: "M5 3v10l8-5z",
  stop: "M4 4h8v8H4z",
  pause: "M5.5 3.5v9M10.5 3.5v9",
  next: "M4 3.5v9L10 8zM12.5 3.5v9",
  first: "M12 3.5v9L6 8zM3.5 3.5v9",
  in: "M8 3H5v10h3M8.5 8H13M11 6l2 2-2 2",
  out: "M8 3h3v10H8M3 8h4.5M5.5 6l2 2-2 2",
  graphic: "M1.5 3h13v10h-13zM4 8.5h5.5M4 10.7h3.5",
  clip: "M1.5 3h13v10h-13zM6.7 6v4l3.3-2z",
  update: "M8 11V3M5 6l3-3 3 3M3 13.5h10",
  download: "M8 3v8M5 8l3 3 3-3M3 13.5h10",
  reload: "M13 8a5 5 0 1 1-1.7-3.75L13 5.8M13 2.5v3.3H9.7",
  delete: "M3 4.5h10M6.5 4.5v-2h3v2M4.5 4.5l.5 9h6l.5-9",
  edit: "M3 13l.6-3L11 2.6 13.4 5 6 12.4zM9.5 4.2l2.3 2.3",
  copy: "M6 6h7.5v7.5H6zM3.5 10h-1V2.5H10v1",
  split: "M8 2v12M5.5 5h-3v6h3M10.5 5h3v6h-3",
  lock: "M3.5 7.5h9v6h-9zM5.5 7.5V5a2.5 2.5 0 0 1 5 0v2.5",
  sound: "M2.5 6v4H5l3.5 3V3L5 6zM11 5.5a3.5 3.5 0 0 1 0 5",
  guides: "M1.5 3h13v10h-13zM4.5 5.8h7v4.4h-7z",
  clock: "M8 2a6 6 0 1 0 0 12A6 6 0 0 0 8 2zM8 5v3l2 1.5",
  grip: "M6 4h.01M10 4h.01M6 8h.01M10 8h.01M6 12h.01M10 12h.01",
  code: "M5.5 4.5L2 8l3.5 3.5M10.5 4.5L14 8l-3.5 3.5",
};
export type IconName = keyof typeof PATHS;

export function Icon({ name }: { name: IconName }): VNode {
  return (
    <svg class="icon" viewBox="0 0 16 16" aria-hidden="true">
      <path d={PATHS[name]} />
    </svg>
  );
}
