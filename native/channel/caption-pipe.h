/* Raw pictures have no place for captions. So ffmpeg also codes a speck of each picture as H.264, which has, and
 * writes that as FLV, which has times, into a second pipe. src/sources/ffmpeg/captions.ts asks it to. */
#pragma once

#include "../shared/webkeyer.h"

typedef struct WkCaptionPipe WkCaptionPipe;

/* Takes over the descriptor. */
WkCaptionPipe *wk_caption_pipe_new(gint descriptor);
void wk_caption_pipe_free(WkCaptionPipe *pipe);

/* Takes a picture, and gives it with the captions that come before `time`, counted from the pipe's start, in place of
 * any that it had. It never waits: ffmpeg holds each picture back until it has seen the next. */
GstBuffer *wk_caption_pipe_attach(WkCaptionPipe *pipe, GstBuffer *picture, gint64 time);
