import koffi from "koffi";
import type { Box, Size } from "../scene/values.ts";
import type { Element } from "./element.ts";
import { plugin } from "./init.ts";
import { nanoseconds } from "./sample.ts";

const INTS = ["pageWidth", "pageHeight", "x", "y", "width", "height", "marked", "follows"];
koffi.struct("WkBitmap", {
  pid: "int",
  stride: "int",
  address: "uint64",
  ...Object.fromEntries(INTS.map((name) => [name, "int"])),
});
const read = plugin("int wk_read_process(int, uint64, _Out_ void *, size_t)");
const hasMarks = plugin("int wk_bitmap_has_marks(const WkBitmap *)");
const write = plugin("int wk_bitmap_write(const WkBitmap *, void *, int64)");

/** What has been drawn into a bitmap. */
export interface Drawn {
  /** The page lies at the top left. */
  viewport: Size;
  /** The part of it to copy. */
  region: Box;
  /** Whether its corners have marks to take out. */
  marked: boolean;
  /** Whether it is the only frame since the last that was copied, and of the same region. */
  follows: boolean;
}

/** Rows of BGRA in the memory of a process under this one (`native/page/bitmap.c`). */
export class Bitmap {
  constructor(
    private readonly pid: number,
    private readonly address: bigint,
    readonly size: Size,
  ) {}

  /** Nothing if the memory has gone, or may not be read. */
  row(y: number): Buffer | undefined {
    const row = Buffer.alloc(this.size.width * 4);
    return read(this.pid, this.address + BigInt(y * row.length), row, row.length) ? row : undefined;
  }

  /** Whether the marks show in all four corners of the page. */
  hasMarks(viewport: Size): boolean {
    return Boolean(
      hasMarks(this.describe({ viewport, region: { x: 0, y: 0, ...viewport }, marked: true, follows: false })),
    );
  }

  /** Copies a frame into the surface of a `wksurfacesink`. Gives nothing if it cannot be read. */
  writeTo(sink: Element, drawn: Drawn, due: number): "same" | "changed" | undefined {
    return (["same", "changed"] as const)[write(this.describe(drawn), sink.pointer, nanoseconds(due))];
  }

  private describe({ viewport, region, marked, follows }: Drawn): object {
    const { pid, address, size } = this;
    const page = { pageWidth: viewport.width, pageHeight: viewport.height };
    return {
      pid,
      address,
      stride: size.width * 4,
      ...page,
      ...region,
      marked: Number(marked),
      follows: Number(follows),
    };
  }
}
