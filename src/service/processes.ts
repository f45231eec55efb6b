import type { ProcessUse } from "./interface.ts";
import { families, proportionalBytes } from "./memory.ts";
import type { PagePool } from "./players/page-pool.ts";
import type { Reconciler } from "./reconciler.ts";

type Member = Omit<ProcessUse, "pid" | "memoryBytes"> & { pid: number | undefined };

/** The service and each of its children, with their memory. */
export function listProcesses(
  { channels }: Reconciler,
  pages: PagePool,
  probes: (number | undefined)[],
  gateway: number | undefined,
): Promise<ProcessUse[]> {
  const members: Member[] = [
    ...[...channels].map(
      ([channel, { supervisor }]): Member => ({ role: "channel", pid: supervisor.process?.pid, channel }),
    ),
    ...[...pages.tenants].map(([{ pid }, { address }]): Member => ({ role: "page", pid, ...address })),
    ...[...pages.spares.values()].map(({ pid }): Member => ({ role: "spare", pid })),
    ...probes.map((pid): Member => ({ role: "probe", pid })),
    { role: "gateway", pid: gateway },
  ];
  const children = members.filter((member): member is Member & { pid: number } => member.pid !== undefined);
  const pids = families(children.map(({ pid }) => pid));
  return Promise.all(
    [{ role: "service" as const, pid: process.pid }, ...children].map(async (member) => ({
      ...member,
      memoryBytes: await proportionalBytes(pids.get(member.pid) ?? [member.pid]),
    })),
  );
}
