export const DEFAULTS = { host: "127.0.0.1", port: 8400, rtmpPort: 1935, data: "data" } as const;
