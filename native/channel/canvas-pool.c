/* The mixer's pool of frames. It grows while an encoder starts or stalls, by up to a queue's length, and a plain pool
 * would keep all of those for good. This one gives back what has lain unused for a while. */
#include "canvas-pool.h"

#include <sys/mman.h>
#include <unistd.h>

#define UNUSED_FOR GST_SECOND

G_DECLARE_FINAL_TYPE(WkCanvasPool, wk_canvas_pool, WK, CANVAS_POOL, GstVideoBufferPool)

/* The object's lock guards the counts. */
struct _WkCanvasPool {
  GstVideoBufferPool parent;
  gint allocated, in_use, most_in_use, needed;
  gint64 counted_since;
};

G_DEFINE_TYPE(WkCanvasPool, wk_canvas_pool, GST_TYPE_VIDEO_BUFFER_POOL)
#define PARENT GST_BUFFER_POOL_CLASS(wk_canvas_pool_parent_class)

static void count(GstBufferPool *pool, gint allocated, gint in_use) {
  WkCanvasPool *self = WK_CANVAS_POOL(pool);
  GST_OBJECT_LOCK(self);
  self->allocated += allocated, self->in_use += in_use;
  self->most_in_use = MAX(self->most_in_use, self->in_use);
  self->needed = MAX(self->needed, self->in_use);
  if (wk_now() > self->counted_since + UNUSED_FOR)
    self->needed = self->most_in_use, self->most_in_use = self->in_use, self->counted_since = wk_now();
  GST_OBJECT_UNLOCK(self);
}

static GstFlowReturn alloc_buffer(GstBufferPool *pool, GstBuffer **buffer, GstBufferPoolAcquireParams *params) {
  GstFlowReturn flow = PARENT->alloc_buffer(pool, buffer, params);
  count(pool, flow == GST_FLOW_OK, 0);
  return flow;
}

static GstFlowReturn acquire_buffer(GstBufferPool *pool, GstBuffer **buffer, GstBufferPoolAcquireParams *params) {
  GstFlowReturn flow = PARENT->acquire_buffer(pool, buffer, params);
  count(pool, 0, flow == GST_FLOW_OK);
  return flow;
}

/* malloc would keep the pages. */
static void give_pages_back(GstBuffer *buffer) {
  GstMapInfo map;
  guintptr page = getpagesize();
  if (!gst_buffer_is_all_memory_writable(buffer) || !gst_buffer_map(buffer, &map, GST_MAP_WRITE)) return;
  guintptr first = ((guintptr)map.data + page - 1) & -page, end = ((guintptr)map.data + map.size) & -page;
  if (first < end) madvise((gpointer)first, end - first, MADV_DONTNEED);
  gst_buffer_unmap(buffer, &map);
}

static void release_buffer(GstBufferPool *pool, GstBuffer *buffer) {
  WkCanvasPool *self = WK_CANVAS_POOL(pool);
  count(pool, 0, -1);
  GST_OBJECT_LOCK(self);
  /* One to spare saves making it again at each small delay. */
  gboolean surplus = self->allocated > self->needed + 1;
  GST_OBJECT_UNLOCK(self);
  /* A pool frees a buffer that has this flag. */
  if (surplus) GST_BUFFER_FLAG_SET(buffer, GST_BUFFER_FLAG_TAG_MEMORY);
  PARENT->release_buffer(pool, buffer);
}

static void free_buffer(GstBufferPool *pool, GstBuffer *buffer) {
  count(pool, -1, 0);
  give_pages_back(buffer);
  PARENT->free_buffer(pool, buffer);
}

static void wk_canvas_pool_init(WkCanvasPool *self) {}

static void wk_canvas_pool_class_init(WkCanvasPoolClass *klass) {
  GstBufferPoolClass *pool = GST_BUFFER_POOL_CLASS(klass);
  pool->alloc_buffer = alloc_buffer, pool->acquire_buffer = acquire_buffer;
  pool->release_buffer = release_buffer, pool->free_buffer = free_buffer;
}

GstBufferPool *wk_canvas_pool_new(void) { return gst_object_ref_sink(g_object_new(wk_canvas_pool_get_type(), NULL)); }
