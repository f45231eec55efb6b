import { execFile } from "node:child_process";
import type { Logger } from "pino";
import type { Service } from "../service/interface.ts";

const PINGS_PER_PERIOD = 4;

/**
 * Under `Type=notify`, says when the service is ready, and feeds the watchdog for as long as frames are being mixed.
 * Node has no datagram sockets for files, so `systemd-notify` carries the messages.
 */
export function superviseBySystemd(
  service: Pick<Service, "channelIds" | "channelStatus">,
  log: Logger,
  signal: AbortSignal,
): void {
  if (!process.env.NOTIFY_SOCKET) return;
  const notify = (message: string): void => {
    execFile("systemd-notify", [message], (err) => err && log.warn({ err }, "could not notify systemd"));
  };
  notify("READY=1");
  const periodMs = Number(process.env.WATCHDOG_USEC) / 1000;
  if (!(periodMs > 0)) return;
  let before = new Map<string, number>();
  const timer = setInterval(() => {
    const now = new Map(service.channelIds().map((id) => [id, service.channelStatus(id).frames.mixed]));
    // One broken channel is the service's to repair: a restart would take the others off air too.
    if (now.size === 0 || [...now].some(([id, mixed]) => mixed !== before.get(id))) notify("WATCHDOG=1");
    before = now;
  }, periodMs / PINGS_PER_PERIOD);
  signal.addEventListener("abort", () => clearInterval(timer));
}
