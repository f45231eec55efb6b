/* The actions by which a player joins, ends and pauses a clip's passes in its feed. */
#include "feed-state.h"

static float *sample_at(WkFeed *self, gint64 position) {
  return self->sound->samples[(guint64)position % WK_RING_SAMPLES];
}

/* A loop's points lie anywhere in the wave, and a plain cut between them would click. */
void wk_feed_fade_from_overrun(WkFeed *self, gint64 written_from) {
  gint64 seam = wk_samples(self->pass_start);
  for (gint64 i = MAX(0, written_from - seam); i < MIN(SEAM, self->sound->end - seam); i++)
    for (int side = 0; side < 2; side++) {
      float *sample = sample_at(self, seam + i) + side;
      *sample = self->overrun[i][side] + (*sample - self->overrun[i][side]) * i / SEAM;
    }
}

static void set_paused(WkFeed *self, gboolean paused, gint64 instant) {
  LOCKED(self);
  if (self->offset == NONE || paused == (self->pause.until == NEVER)) return;
  if (paused) {
    self->pause.time = time_at(self, instant), self->pause.from = instant, self->pause.until = NEVER;
    self->pause.silent |= self->heard == NONE;
  } else {
    self->pause.until = instant, self->offset = instant - self->pause.time;
  }
}

static void set_length(WkFeed *self, gint64 length) {
  LOCKED(self);
  self->length = length;
  g_cond_broadcast(&self->changed);
}

void wk_feed_note_origin(WkFeed *self) {
  if (self->origin == NONE && !self->sought && first_time(self) != NONE) self->origin = first_time(self) - self->shift;
}

static void trim_to(WkFeed *self, gint64 time) {
  drop_pictures_after(self, time - ROUNDING);
  for (WkStream stream = WK_PICTURE; stream <= WK_SOUND; stream++)
    self->streams[stream].end = MIN(self->streams[stream].end, time);
  gint64 seam = wk_samples(time);
  self->has_overrun = self->sound && self->sound->begin < seam && self->sound->end >= seam + SEAM;
  if (!self->has_overrun) return;
  for (gint i = 0; i < SEAM; i++) memcpy(self->overrun[i], sample_at(self, seam + i), WK_SAMPLE_BYTES);
  self->sound->end = seam;
}

/* The pass begins at running time `run_up`, or if that is negative, with its first picture. */
static void next_pass(WkFeed *self, gint64 run_up, gint64 length) {
  LOCKED(self);
  wk_feed_note_origin(self);
  if (first_time(self) != NONE) {
    gint64 end = MAX(end_time(self), pass_time(self));
    if (limit_time(self) != NEVER) trim_to(self, end);
    self->has_overrun &= limit_time(self) != NEVER;
    self->pass_start = end;
  } else if (run_up >= 0) {
    self->pass_start = self->streams[WK_PICTURE].first = self->streams[WK_SOUND].first = 0;
  }
  self->sought = run_up >= 0, self->length = length, self->cut = NEVER;
  if (self->pass_start == NONE) return;
  self->shift = self->pass_start - (self->sought ? run_up : self->origin == NONE ? 0 : self->origin);
  self->streams[WK_PICTURE].fresh = self->streams[WK_SOUND].fresh = TRUE;
}

/* These count from the start of the latest pass. */
static gint64 played_at(WkFeed *self, gint64 instant) {
  LOCKED(self);
  return self->offset == NONE ? NONE : time_at(self, instant) - pass_time(self);
}

static gint64 filled(WkFeed *self) {
  LOCKED(self);
  return end_time(self) == NONE ? 0 : MAX(0, end_time(self) - pass_time(self));
}

static gint64 cut_after(WkFeed *self) {
  LOCKED(self);
  return self->cut == NEVER ? -1 : limit_time(self) - pass_time(self);
}

void wk_feed_install_passes(WkFeedClass *klass) {
  WK_ACTION(klass, "next-pass", next_pass, G_TYPE_NONE, 2, G_TYPE_INT64, G_TYPE_INT64);
  WK_ACTION(klass, "set-length", set_length, G_TYPE_NONE, 1, G_TYPE_INT64);
  WK_ACTION(klass, "set-paused", set_paused, G_TYPE_NONE, 2, G_TYPE_BOOLEAN, G_TYPE_INT64);
  WK_ACTION(klass, "played-at", played_at, G_TYPE_INT64, 1, G_TYPE_INT64);
  WK_ACTION(klass, "filled", filled, G_TYPE_INT64, 0);
  WK_ACTION(klass, "cut-after", cut_after, G_TYPE_INT64, 0);
}
