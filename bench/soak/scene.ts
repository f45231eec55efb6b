import type { ChannelHandle } from "../../src/client/client.ts";
import type { ChannelInput } from "../../src/scene/channel.ts";
import type { LayerInput } from "../../src/scene/layer.ts";

export function soakChannel(height: number, rtmp: string): ChannelInput {
  const scale = height / 1080;
  const width = 1920 * scale;
  const region = { x: 0, y: 840 * scale, width, height: 240 * scale };
  const items = [
    { source: "sync.mp4" },
    { source: "card.png", duration: 2 },
    { source: "sync.mp4" },
    { source: "still.html", duration: 2 },
  ];
  return {
    width,
    height,
    layers: {
      playlist: { source: { type: "playlist", items } },
      ticker: { source: { type: "web", url: "ticker.html", zoom: scale, region }, z: 2 },
    },
    outputs: {
      hls: { type: "hls" },
      rtmp: { type: "rtmp", url: rtmp },
      recording: { type: "file", path: "recording/part%05d.mp4", maxDuration: 60 },
    },
  };
}

const SOURCES: LayerInput["source"][] = [
  { type: "color", color: "rgba(0, 90, 200, 0.6)" },
  { type: "web", url: "flip.html" },
  "card.png",
  { type: "media", url: "sync.mp4", loop: true },
  { type: "pattern", pattern: "ball" },
];

/** One step of a cycle that adds, moves, replaces, hides and removes a small layer. It has no sound to upset the sync. */
export async function changeLayer(channel: ChannelHandle, index: number): Promise<void> {
  const layer = channel.layer("inset");
  const source = (offset: number): LayerInput["source"] =>
    SOURCES[(Math.floor(index / 6) + offset) % SOURCES.length] ?? "card.png";
  const box = { x: 20 + (index % 97), y: 20, width: 320, height: 180 };
  const options = { transition: { duration: 0.5 } };
  const steps = [
    () => layer.put({ source: source(0), box, z: 1, muted: true }, options),
    () => layer.patch({ box, opacity: 0.7 }, options),
    () => layer.put({ source: source(2), box, z: 1, muted: true }, options),
    () => layer.patch({ visible: false }),
    () => layer.patch({ visible: true }, options),
    () => layer.delete(options),
  ];
  await steps[index % steps.length]?.();
}
