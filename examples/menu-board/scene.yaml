# webkeyer serve --scene examples/menu-board/scene.yaml
channels:
  main:
    layers:
      menu:
        source: { type: web, url: menu-board/menu-board.html, transparent: false }
    outputs:
      hls: { type: hls }
