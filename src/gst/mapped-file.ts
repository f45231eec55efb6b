import { MiniObject } from "./caps.ts";
import { core, library, type Pointer } from "./library.ts";

const map = core("void *g_mapped_file_new(const char *, int, void *)");
const contents = core("void *g_mapped_file_get_contents(void *)");
const length = core("size_t g_mapped_file_get_length(void *)");
const wrap = core("void *gst_buffer_new_wrapped_full(int, void *, size_t, size_t, size_t, void *, void *)");
const describeRows = library("libgstvideo-1.0.so.0")(
  "void *gst_buffer_add_video_meta_full(void *, int, int, uint, uint, uint, size_t *, int *)",
);
const READ_ONLY = 2;
const FORMAT_BGRX = 8;

/** A file that another process writes, in this one's memory for the rest of its life. */
export class MappedFile {
  readonly size: number;
  private readonly start: Pointer;

  constructor(path: string) {
    const file: Pointer | null = map(path, 0, null);
    if (!file) throw new Error(`cannot map ${path}`);
    this.start = contents(file);
    this.size = Number(length(file));
  }

  /** A BGRx picture in the file as a buffer for `appsrc`, without a copy. Release it once pushed. */
  picture(offset: number, stride: number, { width, height }: { width: number; height: number }): MiniObject {
    if (offset < 0 || offset + (height - 1) * stride + width * 4 > this.size) {
      throw new RangeError("the picture is not within the file");
    }
    const buffer: Pointer = wrap(READ_ONLY, this.start, this.size, 0, this.size, null, null);
    describeRows(buffer, 0, FORMAT_BGRX, width, height, 1, [offset, 0, 0, 0], [stride, 0, 0, 0]);
    return new MiniObject(buffer);
  }
}
