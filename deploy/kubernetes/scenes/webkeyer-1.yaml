channels:
  sport:
    layers:
      video:
        source: { type: pattern, pattern: ball }
    outputs:
      hls: { type: hls }
