/* llvmpipe fills each new texture and buffer with zeros, which makes the kernel give it real memory: 8 MB for a stencil
 * buffer that few pages use, and as much for textures that stay transparent. Untouched memory is zero already. */
#define _GNU_SOURCE
#include <sys/mman.h>
#include <unistd.h>

#include "compositor.h"

/* The smallest window's buffer. */
#define LEAST_BYTES (64 * 64 * 4)

static __thread WkBlock newest;

WkBlock wk_take_newest_block(void) {
  WkBlock taken = newest;
  newest = (WkBlock){0};
  return taken;
}

/* Memory that malloc is using again is quicker to fill than to fetch anew. */
static void zero_lazily(guint8 *block, gsize size) {
  guintptr page = getpagesize();
  guint8 *first = (guint8 *)(((guintptr)block + page - 1) & -page), *end = (guint8 *)((guintptr)(block + size) & -page);
  guchar resident = TRUE;
  if (first < end) mincore(first + ((end - first) / 2 & -page), page, &resident);
  if (resident & 1 || madvise(first, end - first, MADV_DONTNEED)) {
    memset(block, 0, size);
    return;
  }
  memset(block, 0, first - block);
  memset(end, 0, block + size - end);
}

static int allocate_zeros(gpointer *block, gsize alignment, gsize size) {
  int error = posix_memalign(block, alignment, size);
  if (error || size < LEAST_BYTES) return error;
  newest = (WkBlock){*block, size};
  zero_lazily(*block, size);
  return 0;
}

/* Only malloc's memory is sure to be private, and so to come back as zeros. */
static gpointer fill(gpointer block, int value, gsize size) {
  if (size < LEAST_BYTES || value != 0 || block != newest.start || size > newest.size)
    return memset(block, value, size);
  zero_lazily(block, size);
  return block;
}

gboolean wk_lazy_zeros_init(void) {
  /* The driver's file in Mesa 22, and in Mesa 25. */
  static const char *const drivers[] = {"swrast_dri", "libgallium"};
  for (guint i = 0; i < G_N_ELEMENTS(drivers); i++)
    if (wk_replace_import(drivers[i], "posix_memalign", allocate_zeros))
      return wk_replace_import(drivers[i], "memset", fill), TRUE;
  return FALSE;
}
