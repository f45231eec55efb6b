/* A feed joins a source to the mixers without either waiting for the other. A source's pipeline fills it through
 * wkfeedsink, or it reads a page's surface; wkfeedsrc takes out what belongs to each frame. */
#pragma once

#include "../shared/surface.h"

G_DECLARE_FINAL_TYPE(WkFeed, wk_feed, WK, FEED, GstElement)

typedef enum { WK_PICTURE, WK_SOUND } WkStream;

/* What `wk_feed_push` says of a sample, as flags. */
typedef enum { WK_STORED = 1, WK_PASS_OVER = 2 } WkPushed;

/* An absent or finished stream is never waited for. */
void wk_feed_set_flowing(WkFeed *feed, WkStream stream, gboolean flowing);
/* Blocks while the feed is full, until `*flushing` is set and `wk_feed_wake` is called. `time` is running time.
 * `due` gets the instant at which the sample is due, or -1 if that is not known. */
WkPushed wk_feed_push(WkFeed *feed, WkStream stream, GstSample *sample, gint64 time, gint64 duration,
                      const gint *flushing, gint64 *due);
/* Tells of live data that has come and now waits upstream, still compressed. `time` is running time. */
void wk_feed_note_arrival(WkFeed *feed, gint64 time);
void wk_feed_wake(WkFeed *feed);

/* Instants are on the monotonic clock. `patience` bounds the wait for a file's decoder. */
GstSample *wk_feed_picture(WkFeed *feed, gint64 instant, gint64 duration, gint64 patience);
void wk_feed_sound(WkFeed *feed, gint64 instant, float *samples, gint count, gint64 patience);
/* Whether it reads a page that has begun to make sound. */
gboolean wk_feed_has_page_sound(WkFeed *feed);
