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
      ticker:
        z: 20
        source:
          type: web
          url: ticker/ticker.html
          playing: true
          data:
            label: Webkeyer
            speed: 180
            items:
              - Every graphic here is a web page
              - Each frame is drawn for the instant at which it goes on air
              - No GPU is needed
    outputs:
      hls: { type: hls }
