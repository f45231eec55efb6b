channels:
  news:
    layers:
      video:
        source: { type: pattern, pattern: bars }
    outputs:
      hls: { type: hls }
