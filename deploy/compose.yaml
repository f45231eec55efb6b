# WEBKEYER_TOKEN=$(openssl rand -hex 24) docker compose -f deploy/compose.yaml up --build --detach
name: webkeyer

services:
  webkeyer:
    build: ..
    image: webkeyer
    restart: unless-stopped
    environment:
      WEBKEYER_TOKEN: ${WEBKEYER_TOKEN:?set WEBKEYER_TOKEN to a long random string}
      # Schedules that name no time zone use this one.
      TZ: ${TZ:-UTC}
    ports:
      # Leave out 127.0.0.1 to reach it from other machines.
      - 127.0.0.1:8400:8400
      # For RTMP publishers, with WEBKEYER_RTMP_HOST: 0.0.0.0 above.
      # - 1935:1935
      # For WebRTC, with WEBKEYER_WEBRTC_PORTS: 50000-50049 and the host's address as WEBKEYER_WEBRTC_ADDRESS.
      # - 50000-50049:50000-50049/udp
    volumes:
      - data:/data
      # - ./media:/data/media:ro
    # Browsers pass pictures through shared memory, and the default 64 MB is too little.
    shm_size: 1gb
    cap_drop: [ALL]
    security_opt: ["no-new-privileges:true"]
    stop_grace_period: 10s
    logging:
      driver: local
    # For a GPU, with the number of the host's `render` group:
    # devices: [/dev/dri]
    # group_add: ["992"]

volumes:
  data:
