import type { VNode } from "preact";
import { useEffect, useMemo, useRef } from "preact/hooks";
import type { LayerResource } from "../../scene/resources.ts";
import type { RundownItem } from "../../scene/rundown.ts";
import { clipTime } from "../clips/clip-time.ts";
import { Countdown } from "../clips/countdown.tsx";
import { MediaThumbnail } from "../clips/media-thumbnail.tsx";
import { Button } from "../ui/button.tsx";
import { classes } from "../ui/classes.ts";
import { Icon } from "../ui/icon.tsx";
import { useRowDrag } from "../ui/row-drag.ts";
import { layerTally, type Tally, TallyLamp } from "../ui/tally.tsx";
import { deleteItem, duplicateItem, moveItem } from "./item-actions.ts";
import { openItemDialog } from "./item-dialog.tsx";
import { billingOf, type Library } from "./library.ts";
import { airingOf } from "./on-air.tsx";
import type { Show } from "./show.ts";

export const NEXT: Tally = { lamp: "ready", word: "Next" };
const TAKING: Tally = { lamp: "off", word: "Loading" };

interface RowProps {
  show: Show;
  library: Library | undefined;
  item: RundownItem;
  place: number;
  isNext: boolean;
  isTaking: boolean;
  /** Its layer, while it is on air. */
  airing: LayerResource | undefined;
}

function ItemRow({ show, library, item, place, isNext, isTaking, airing }: RowProps): VNode {
  const { id, set } = item;
  const { title, detail, icon, file, length, trouble } = billingOf(item, library);
  const row = useRef<HTMLLIElement>(null);
  const [pull, grab] = useRowDrag(place, show.rundown.items.length, (places) => moveItem(show, id, places));
  useEffect(() => void (isNext && row.current?.scrollIntoView({ block: "nearest" })), [isNext, place]);

  const tally = isTaking ? TAKING : airing ? layerTally(airing) : isNext ? NEXT : undefined;
  const loops = set.source.type === "media" && set.source.loop;
  return (
    <li
      ref={row}
      class={classes(airing && "airing", isNext && "next", pull !== undefined && "dragged")}
      style={{ translate: pull === undefined ? "none" : `0 ${pull}px` }}
      data-item={id}
    >
      <span class="lead grip" onPointerDown={grab}>
        <Icon name="grip" />
      </span>
      <button type="button" class="billing" aria-current={isNext || undefined} onClick={() => show.cue(id)}>
        <span class="number">{place + 1}</span>
        <MediaThumbnail file={file} icon={icon} />
        <span class="lines">
          <strong>{title}</strong>
          <span class={classes("detail", trouble && "trouble")}>{trouble ?? detail}</span>
        </span>
        <span class="detail on-layer">{item.layer}</span>
        <span class="length" title={loops ? "It loops" : undefined}>
          {loops && <Icon name="reload" />}
          {airing?.status.remaining !== undefined ? (
            <Countdown layer={airing} />
          ) : (
            length !== undefined && <time>{clipTime(length)}</time>
          )}
        </span>
        {tally ? <TallyLamp tally={tally} /> : <span class="tally unlit" />}
      </button>
      <div class="tools">
        <Button icon="edit" title={`Edit ${title}`} quiet onClick={() => openItemDialog(show, item)} />
        <Button icon="copy" title={`Duplicate ${title}`} quiet onClick={() => duplicateItem(show, id)} />
        <Button icon="delete" title={`Delete ${title}`} quiet onClick={() => deleteItem(show, id, title)} />
      </div>
    </li>
  );
}

/** A key or a reading changes a row or two of what may be a thousand. The others are left as they are. */
function KeptRow(props: RowProps): VNode {
  const { show: _show, ...shown } = props;
  return useMemo(() => <ItemRow {...props} />, Object.values(shown));
}

export function ItemList({ show, library }: Pick<RowProps, "show" | "library">): VNode {
  const { next, taking, rundown } = show;
  const onAir = new Map(airingOf(show).map(({ item, layer }) => [item.id, layer]));
  return (
    <ul class="list items">
      {rundown.items.map((item, place) => (
        <KeptRow
          key={item.id}
          {...{ show, library, item, place }}
          isNext={item === next}
          isTaking={taking.includes(item.id)}
          airing={onAir.get(item.id)}
        />
      ))}
    </ul>
  );
}
