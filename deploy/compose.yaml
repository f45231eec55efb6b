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
