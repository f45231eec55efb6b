# webkeyer serve --scene examples/score-bug/scene.yaml
channels:
  main:
    layers:
      video:
        source: { type: pattern, pattern: gradient }
      score:
        z: 30
        source:
          type: web
          url: score-bug/score-bug.html
          playing: true
          data: { home: Home, away: Away, homeScore: 0, awayScore: 0, period: 1st, clock: "00:00" }
    outputs:
      hls: { type: hls }
