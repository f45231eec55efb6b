import type { RundownItem } from "../../scene/rundown.ts";
import { suggestId } from "../form/ids.ts";
import { askFirst } from "../ui/dialog.tsx";
import { complain } from "../ui/notices.tsx";
import type { Show } from "./show.ts";

export function isOnAir({ rundown }: Show, item: string): boolean {
  return rundown.status.onAir.some((each) => each.item === item);
}

export function freeItemId(name: string, items: RundownItem[]): string {
  const taken = items.map(({ id }) => id);
  return suggestId(name, taken);
}

/** Moves an item down by `places`. */
export function moveItem(show: Show, id: string, places: number): void {
  const move = (items: RundownItem[]): RundownItem[] => {
    const from = items.findIndex((item) => item.id === id);
    const item = items[from];
    return item ? items.toSpliced(from, 1).toSpliced(Math.max(0, from + places), 0, item) : items;
  };
  show.edit(move).catch((error: unknown) => complain("move the item", error));
}

export function duplicateItem(show: Show, id: string): Promise<void> {
  const duplicate = (items: RundownItem[]): RundownItem[] =>
    items.flatMap((item) => (item.id === id ? [item, { ...item, id: freeItemId(id, items) }] : [item]));
  return show.edit(duplicate).catch((error: unknown) => complain("duplicate the item", error));
}

export function deleteItem(show: Show, id: string, title: string): void {
  const onAir = isOnAir(show, id);
  askFirst({
    title: `Delete ${title}?`,
    consequence: `${onAir ? "It is on air, and is taken out. " : ""}Its settings and data are not kept.`,
    verb: "Delete item",
    async action(): Promise<void> {
      if (onAir) await show.out(id);
      await show
        .edit((items) => items.filter((item) => item.id !== id))
        .catch((error: unknown) => complain("delete the item", error));
    },
  });
}
