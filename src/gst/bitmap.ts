import koffi from "koffi";
import type { Box, Size } from "../scene/values.ts";
import type { Element } from "./element.ts";
import { plugin } from "./init.ts";
import { nanoseconds } from "./sample.ts";

const int = "int";
koffi.struct("WkBitmap", {
  ...{ pid: int, stride: int, address: "uint64", pageWidth: int, pageHeight: int },
  ...{ x: int, y: int, width: int, height: int, marked: int },
});
const read = plugin("int wk_read_process(int, uint64, _Out_ void *, size_t)");
const hasMarks = plugin("int wk_bitmap_has_marks(const WkBitmap *)");
const write = plugin("int wk_bitmap_write(const WkBitmap *, void *, int64)");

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

  /** Whether the marks show in all four corners of the `page`, which lies at the top left. */
  hasMarks(page: Size): boolean {
    return Boolean(hasMarks(this.describe(page, { x: 0, y: 0, ...page }, true)));
  }

  /** Copies a `part` of the page into the surface of a `wksurfacesink`. Gives nothing if it cannot be read. */
  writeTo(sink: Element, page: Size, part: Box, marked: boolean, due: number): "same" | "changed" | undefined {
    return (["same", "changed"] as const)[write(this.describe(page, part, marked), sink.pointer, nanoseconds(due))];
  }

  private describe(page: Size, part: Box, marked: boolean): object {
    const { pid, address, size } = this;
    const pageSize = { pageWidth: page.width, pageHeight: page.height };
    return { pid, address, stride: size.width * 4, ...pageSize, ...part, marked: Number(marked) };
  }
}
