# What `npm start` puts on air on its first run.
channels:
  demo:
    width: 1280
    height: 720
    fps: 30
    layers:
      video:
        source: { type: pattern, pattern: gradient }
      lower-third:
        z: 10
        source:
          type: ograf
          url: lower-third/lower-third.ograf.json
          # Only this part of the page is drawn.
          region: { x: 80, y: 500, width: 1120, height: 128 }
          playing: true
          data:
            label: On air
            name: Welcome to Webkeyer
            title: A web page, keyed over video in real time
            interval: 5
            more:
              - {
                  label: Graphics,
                  name: Bring your own templates,
                  title: "CasparCG, OGraf and OBS overlays run unchanged",
                }
              - { label: Control, name: Change anything while live, title: "Use the console, the HTTP API or AMCP" }
      clock:
        z: 20
        source:
          type: web
          url: clock/clock.html
          region: { x: 900, y: 40, width: 302, height: 48 }
    outputs:
      hls: { type: hls }
