/** The stated limits. Anything beyond one is refused at once. */
export const LIMITS = {
  /** The canvas fits in this, either way up. */
  canvasLongSide: 3840,
  canvasShortSide: 2160,
  boxSide: 7680,
  fps: 120,
  channels: 16,
  layersPerChannel: 64,
  outputsPerChannel: 32,
  filtersPerLayer: 8,
  playlistItems: 1000,
  schedules: 5000,
  rundowns: 200,
  rundownItems: 1000,
  transitionSeconds: 60,
  bodyBytes: 4 * 1024 * 1024,
  nesting: 32,
  eventBacklog: 2000,
  /** Event streams open at once, and previews too. */
  streams: 256,
} as const;
