# webkeyer serve --scene examples/ticker/scene.yaml
channels:
  main:
    layers:
      video:
        source: { type: pattern, pattern: gradient }
      ticker:
        z: 20
        source:
          type: web
          url: ticker/ticker.html
          playing: true
          data:
            label: Latest
            items:
              - Council approves a new footbridge over the river
              - Rail services return to normal after engineering works
              - Bright this afternoon, with showers from the west by evening
    outputs:
      hls: { type: hls }
