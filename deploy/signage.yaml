# The scene for webkeyer.service, as /etc/webkeyer/scene.yaml.
channels:
  screen:
    width: 1920
    height: 1080
    fps: 30
    layers:
      content:
        source: { type: pattern }
    outputs:
      screen: { type: display, sink: kms }
