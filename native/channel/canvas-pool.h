#pragma once

#include "../shared/webkeyer.h"

/* A pool of video frames that shrinks again after it has grown. It must have no least number of buffers. */
GstBufferPool *wk_canvas_pool_new(void);
