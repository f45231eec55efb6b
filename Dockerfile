# The packages come from scripts/packages.txt, as they do in a checkout. See docs/deployment.md.
FROM node:24-trixie-slim AS runtime
COPY scripts/install-packages scripts/packages.txt /opt/webkeyer/scripts/
RUN /opt/webkeyer/scripts/install-packages run container && rm -rf /var/lib/apt/lists/*

FROM runtime AS build
RUN /opt/webkeyer/scripts/install-packages build
WORKDIR /src
COPY package.json package-lock.json ./
RUN npm ci --ignore-scripts --no-audit --no-fund
COPY . .
RUN tar -xzf "$(npm pack --silent)" -C /opt/webkeyer --strip-components=1 && cp package-lock.json /opt/webkeyer/
WORKDIR /opt/webkeyer
RUN npm ci --omit=dev --ignore-scripts --no-audit --no-fund \
 && WEBKEYER_CACHE=/tmp/cache node bin/webkeyer.js setup --plugin-only \
 && cp -r /tmp/cache/plugin-* plugin

FROM runtime
COPY --from=build /opt/webkeyer /opt/webkeyer
RUN ln -s /opt/webkeyer/bin/webkeyer.js /usr/local/bin/webkeyer && install -d -o node -g node /data
# Listening beyond loopback needs a token, so the container must be given WEBKEYER_TOKEN or WEBKEYER_TOKEN_FILE.
ENV WEBKEYER_PLUGIN=/opt/webkeyer/plugin/libgstwebkeyer.so \
    WEBKEYER_DATA=/data \
    WEBKEYER_HOST=0.0.0.0 \
    WEBKEYER_PORT=8400
# The base image's user `node`, by number, so that Kubernetes can tell that it is not root.
USER 1000:1000
# Lists GStreamer's plugins now, and not at each container's start.
RUN webkeyer setup --plugin-only
WORKDIR /data
VOLUME /data
EXPOSE 8400
HEALTHCHECK --interval=30s --timeout=5s --start-period=60s \
  CMD ["node", "-e", "fetch('http://127.0.0.1:' + process.env.WEBKEYER_PORT + '/healthz').then((r) => process.exit(r.ok ? 0 : 1))"]
# Browsers leave orphans when they are ended, and tini reaps them.
ENTRYPOINT ["tini", "--", "webkeyer"]
CMD ["serve"]
