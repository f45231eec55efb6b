# webkeyer serve --scene examples/lower-third/scene.yaml
channels:
  main:
    layers:
      video:
        source: { type: pattern, pattern: gradient }
      lower-third:
        z: 10
        source:
          type: ograf
          url: lower-third/lower-third.ograf.json
          playing: true
          data: { label: Live, name: Guest name, title: "Role, organisation" }
    outputs:
      hls: { type: hls }
