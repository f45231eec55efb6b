/* What feed.c and feed-passes.c share. The functions here need the feed's lock. */
#pragma once

#include "feed.h"

#define NONE G_MININT64
/* Containers round their times, Matroska's to the millisecond. */
#define ROUNDING (2 * GST_MSECOND)
/* Samples over which sound fades at a pause or an out point, and into a loop's next pass. */
#define SEAM (WK_RATE / 200)
#define NEVER G_MAXINT64

typedef struct {
  gint64 time;
  GstSample *sample;
} Picture;

/* Times here are on the feed's own line: running time plus `shift`. Adding `offset` gives an instant. `origin` is the
 * running time at which a clip begins when it is played from its start. The latest pass may last for `length`, but
 * once a stream has been stopped at that limit, it is `cut` there for good. */
struct _WkFeed {
  GstElement parent;
  GCond changed;
  gboolean live, elastic, clear_at_end;
  gint64 delay, pictures_shown;
  gint64 origin, pass_start, shift, offset, played, heard, least_lead, window_start, joined, skipping_until, frame;
  gint64 length, cut, mark_shift;
  gboolean emptied, rejoining, unseen, sought, cleared;
  /* Between two instants, the feed stands at `time`. */
  struct {
    gint64 from, until, time;
    gboolean silent;
  } pause;
  /* The sound that would have followed the pass before. */
  float overrun[SEAM][2];
  gboolean has_overrun;
  struct {
    gboolean flowing, starved, fresh;
    gint64 first, end;
  } streams[2];
  GQueue pictures;
  GstSample *current;
  WkRing *sound;
  WkSurface *surface;
};

#define LOCKED(feed) g_autoptr(GMutexLocker) locker G_GNUC_UNUSED = g_mutex_locker_new(GST_OBJECT_GET_LOCK(feed))

static inline void free_picture(gpointer data) {
  g_clear_pointer(&((Picture *)data)->sample, gst_sample_unref);
  g_free(data);
}

static inline void drop_pictures_after(WkFeed *self, gint64 time) {
  while (self->pictures.length && ((Picture *)g_queue_peek_tail(&self->pictures))->time > time)
    free_picture(g_queue_pop_tail(&self->pictures));
}

static inline gint64 first_time(WkFeed *self) {
  return self->streams[self->streams[WK_PICTURE].first != NONE ? WK_PICTURE : WK_SOUND].first;
}

static inline gint64 pass_time(WkFeed *self) { return MAX(self->pass_start, first_time(self)); }

static inline gint64 limit_time(WkFeed *self) {
  return self->length < 0 || pass_time(self) == NONE ? self->cut : MIN(self->cut, pass_time(self) + self->length);
}

/* Sound that outlasts the picture only by a codec's padding does not count, or each loop would hold a frame. */
static inline gint64 end_time(WkFeed *self) {
  gint64 picture = self->streams[WK_PICTURE].end, sound = self->streams[WK_SOUND].end;
  gint64 end = picture != NONE && sound < picture + 100 * GST_MSECOND ? picture : sound;
  return end > limit_time(self) - ROUNDING ? limit_time(self) : end;
}

static inline gboolean stands_at(WkFeed *self, gint64 instant) {
  return self->pause.from <= instant + ROUNDING && instant + ROUNDING < self->pause.until;
}

/* The mixer may be behind the clock, so an instant before a pause keeps its time. */
static inline gint64 time_at(WkFeed *self, gint64 instant) {
  if (instant + ROUNDING >= self->pause.until) return instant - self->offset;
  return self->pause.time - (stands_at(self, instant) ? 0 : self->pause.from - instant);
}

/* As if a pause ended now. */
static inline gint64 instant_at(WkFeed *self, gint64 time) {
  if (self->offset == NONE || time == NONE) return -1;
  return time + (self->pause.until == NEVER ? MAX(wk_now(), self->pause.from) - self->pause.time : self->offset);
}

void wk_feed_fade_from_overrun(WkFeed *feed, gint64 written_from);
void wk_feed_note_origin(WkFeed *feed);

void wk_feed_install_passes(WkFeedClass *klass);
