#include "feed-state.h"

#define PICTURES_AHEAD 8
#define LIVE_PICTURES_AHEAD 60
/* A live source with a longer delay than this waits out the rest upstream, where it is still compressed. */
#define LIVE_AHEAD (500 * GST_MSECOND)
/* A live source begins with a burst of what gathered while it connected. */
#define JOINING (500 * GST_MSECOND)
#define SOUND_AHEAD (2 * GST_SECOND)
/* A file that is later than this, as after a long stall, goes on from where it is instead of racing to catch up. */
#define CATCH_UP_WITHIN (2 * GST_SECOND)
/* A live source's delay shrinks when all its data has come this much too early for a whole window. */
#define SPARE_LEAD (150 * GST_MSECOND)
#define LEAD_WINDOW (3 * GST_SECOND)
/* Samples by which a frame of sound may be stretched or squeezed. */
#define MOST_STRETCH 24

G_DEFINE_TYPE(WkFeed, wk_feed, GST_TYPE_ELEMENT)

static void set_current(WkFeed *self, GstSample *sample) {
  if (self->current) gst_sample_unref(self->current);
  self->current = sample;
  self->unseen = TRUE;
}

static void advance_to(WkFeed *self, gint64 time) {
  time = MIN(time, limit_time(self) - ROUNDING);
  for (Picture *next; (next = g_queue_peek_head(&self->pictures)) && next->time <= time;) {
    set_current(self, g_steal_pointer(&next->sample));
    free_picture(g_queue_pop_head(&self->pictures));
    g_cond_broadcast(&self->changed);
  }
}

/* Data that waits upstream comes here only `LIVE_AHEAD` before its time, however early it arrived. */
static gboolean waits_upstream(WkFeed *self) { return self->live && self->delay > LIVE_AHEAD; }

void wk_feed_note_arrival(WkFeed *self, gint64 time) {
  LOCKED(self);
  if (waits_upstream(self) && self->offset != NONE && !self->rejoining)
    self->least_lead = MIN(self->least_lead, time + self->shift + self->offset - wk_now());
}

/* Moves the whole feed in time, so picture and sound stay together: later when data comes too late, and earlier
 * when a live source has built up more delay than it needs. */
static void follow_arrival(WkFeed *self, gint64 time) {
  gint64 now = wk_now(), lead = time + self->offset - now;
  gboolean backlog = self->live && !waits_upstream(self) && now < self->joined + JOINING && lead > self->delay;
  /* The mixer looks a little ahead, so data can miss its frame before its time has come. */
  gboolean missed = self->elastic && time < self->played && lead < self->delay;
  if (backlog || missed || (lead < 0 && now >= self->skipping_until)) {
    gint64 move = self->delay - lead;
    /* By whole frames, a clip's pictures stay clear of the mark between two of the channel's. */
    if (self->elastic && self->frame) move += self->frame - 1 - (move + self->frame - 1) % self->frame;
    self->offset += move, lead += move;
  }
  if (!waits_upstream(self) || lead < LIVE_AHEAD / 2) self->least_lead = MIN(self->least_lead, lead);
  if (!self->live || now - self->window_start < LEAD_WINDOW) return;
  if (self->least_lead != G_MAXINT64 && self->least_lead > self->delay + SPARE_LEAD) {
    self->offset -= self->least_lead - self->delay;
    /* What is skipped has yet to be decoded, and is not late by any fault of the sender's. */
    if (waits_upstream(self)) self->skipping_until = now + self->least_lead - self->delay;
  }
  self->window_start = now;
  self->least_lead = G_MAXINT64;
}

/* Pictures that come well ahead of their sound must wait for it. */
static gboolean outruns_sound(WkFeed *self, gint64 time) {
  gint64 sound = self->streams[WK_SOUND].end;
  return sound != NONE && sound + LIVE_AHEAD / 2 < time && sound + self->offset > wk_now() - GST_SECOND;
}

static gboolean is_full(WkFeed *self, WkStream stream, gint64 time) {
  if (self->live)
    return time + self->offset > wk_now() + LIVE_AHEAD &&
           (waits_upstream(self) || (stream == WK_PICTURE && outruns_sound(self, time)));
  if (stream == WK_PICTURE) return self->pictures.length >= PICTURES_AHEAD;
  return time > MAX(self->played, first_time(self)) + SOUND_AHEAD;
}

static void store(WkFeed *self, WkStream stream, GstSample *sample, gint64 time) {
  GstMapInfo map;
  if (stream == WK_PICTURE) {
    drop_pictures_after(self, time);
    g_queue_push_tail(&self->pictures, g_memdup2(&(Picture){time, gst_sample_ref(sample)}, sizeof(Picture)));
    /* Nobody reads a live source that is off air, yet it must stay current. */
    if (self->live) advance_to(self, wk_now() - self->offset - SPARE_LEAD);
    if (self->pictures.length > LIVE_PICTURES_AHEAD && time + self->offset > wk_now() + LIVE_AHEAD) {
      gint64 oldest = ((Picture *)g_queue_peek_head(&self->pictures))->time;
      self->offset = MIN(self->offset, wk_now() - oldest);
      advance_to(self, oldest);
    }
  } else if (gst_buffer_map(gst_sample_get_buffer(sample), &map, GST_MAP_READ)) {
    if (!self->sound) self->sound = g_new0(WkRing, 1);
    /* An encoder's priming comes before the first picture, and must not overwrite the end of the pass before. */
    gint64 position = wk_samples(time), count = map.size / WK_SAMPLE_BYTES;
    gint64 early = self->pass_start == NONE ? 0 : CLAMP(wk_samples(self->pass_start) - position, 0, count);
    gint64 written_from = self->sound->end;
    wk_ring_write(self->sound, position + early, (float *)map.data + 2 * early, count - early,
                  self->streams[stream].fresh);
    if (self->has_overrun) wk_feed_fade_from_overrun(self, written_from);
    gst_buffer_unmap(gst_sample_get_buffer(sample), &map);
  }
}

/* Sound goes on a little beyond the limit, for `overrun`. */
static gboolean is_past_limit(WkFeed *self, WkStream stream, gint64 time) {
  return (stream == WK_PICTURE ? time + ROUNDING : time - wk_time(SEAM) - ROUNDING) >= limit_time(self);
}

static WkPushed cut_pass(WkFeed *self) {
  self->cut = limit_time(self);
  return WK_PASS_OVER;
}

WkPushed wk_feed_push(WkFeed *self, WkStream stream, GstSample *sample, gint64 time, gint64 duration,
                      const gint *flushing, gint64 *due) {
  LOCKED(self);
  typeof(self->streams[0]) *state = &self->streams[stream];
  gboolean went_back = state->end != NONE && time + self->shift < state->end - GST_SECOND;
  if (self->rejoining || (self->live && (self->offset == NONE || went_back))) {
    /* The gap leaves room for the other stream, which may begin a little earlier. */
    self->shift = MAX(0, MAX(self->streams[WK_PICTURE].end, self->streams[WK_SOUND].end)) + 2 * GST_SECOND - time;
    if (self->live || self->offset != NONE) self->offset = wk_now() + self->delay - (time + self->shift);
    self->streams[WK_PICTURE].end = self->streams[WK_SOUND].end = NONE;
    self->played = time + self->shift;
    self->rejoining = FALSE;
    self->joined = wk_now();
    self->least_lead = MIN(self->least_lead, self->delay);
  }
  /* After a seek, some demuxers give a clip's start another running time than they did at first. */
  gboolean opens_pass = stream == WK_PICTURE && state->fresh && self->pass_start != NONE;
  if (opens_pass && !self->sought) self->origin = time, self->shift = self->pass_start - time;
  time += self->shift;
  if (self->sought && state->fresh && time + duration <= self->pass_start + (opens_pass ? ROUNDING : 0)) return 0;
  if (opens_pass) duration += time - self->pass_start, time = self->pass_start;
  if (state->first == NONE) state->first = time;
  while (is_full(self, stream, time) && !is_past_limit(self, stream, time) && !g_atomic_int_get(flushing)) {
    if (self->live)
      g_cond_wait_until(&self->changed, GST_OBJECT_GET_LOCK(self),
                        MIN(time + self->offset - LIVE_AHEAD, wk_now() + LIVE_AHEAD) / GST_USECOND + 1);
    else
      g_cond_wait(&self->changed, GST_OBJECT_GET_LOCK(self));
  }
  if (g_atomic_int_get(flushing)) return 0;
  if (is_past_limit(self, stream, time)) return cut_pass(self);

  gboolean runs = self->offset != NONE && self->pause.until != NEVER;
  if (runs && (self->live || self->elastic))
    follow_arrival(self, time);
  else if (runs && time + CATCH_UP_WITHIN < self->played)
    self->offset += self->played - time + self->delay, self->played = time;
  if (!self->emptied) store(self, stream, sample, time);
  state->end = time + duration;
  state->starved = FALSE;
  state->fresh &= state->end <= self->pass_start;
  g_cond_broadcast(&self->changed);
  *due = instant_at(self, time);
  return WK_STORED | (is_past_limit(self, stream, state->end) ? cut_pass(self) : 0);
}

void wk_feed_set_flowing(WkFeed *self, WkStream stream, gboolean flowing) {
  LOCKED(self);
  self->streams[stream].flowing = flowing;
  g_cond_broadcast(&self->changed);
}

void wk_feed_wake(WkFeed *self) {
  LOCKED(self);
  g_cond_broadcast(&self->changed);
}

/* Gives a file's decoder a moment, as after a stall of the whole machine. One that stays away is not waited for again
 * until it is back. Returns whether to look again. */
static gboolean await_data(WkFeed *self, WkStream stream, gint64 time, gint64 deadline) {
  typeof(self->streams[0]) *state = &self->streams[stream];
  if (self->live || self->elastic || !state->flowing || state->starved || state->end > time) return FALSE;
  state->starved = !g_cond_wait_until(&self->changed, GST_OBJECT_GET_LOCK(self), deadline / GST_USECOND);
  return TRUE;
}

/* A live source drifts past the mark, and its rounded timestamps would fall on either side for many seconds, each time
 * with a picture repeated or dropped. So the mark steps aside, and is passed once. */
static gint64 clear_of_pictures(WkFeed *self, gint64 mark) {
  for (GList *each = self->pictures.head; each; each = each->next)
    if (ABS(((Picture *)each->data)->time - mark - self->mark_shift) < ROUNDING / 2)
      return mark + (self->mark_shift = self->mark_shift ? 0 : 2 * ROUNDING);
  return mark + self->mark_shift;
}

GstSample *wk_feed_picture(WkFeed *self, gint64 instant, gint64 duration, gint64 patience) {
  LOCKED(self);
  GstSample *fresh = self->surface ? wk_surface_read(self->surface, instant) : NULL;
  if (fresh) set_current(self, fresh);
  if (self->offset != NONE) {
    /* No usual frame rate has a frame on this mark, so rounded timestamps cannot make the cadence waver. */
    gint64 time = time_at(self, instant) + duration * 3 / 10;
    if (self->live) time = clear_of_pictures(self, time);
    self->played = time, self->frame = duration;
    g_cond_broadcast(&self->changed);
    /* Looking one frame further also shows whether this frame is the clip's last. */
    gint64 deadline = wk_now() + patience;
    advance_to(self, time);
    while (await_data(self, WK_PICTURE, time + duration, deadline)) advance_to(self, time);
    gboolean over = !self->streams[WK_PICTURE].flowing && !self->streams[WK_SOUND].flowing && time >= end_time(self);
    if ((self->cleared = over && self->clear_at_end)) return NULL;
  }
  self->pictures_shown += self->unseen;
  self->unseen = FALSE;
  return self->current ? gst_sample_ref(self->current) : NULL;
}

gboolean wk_feed_has_page_sound(WkFeed *self) {
  LOCKED(self);
  return self->surface && wk_surface_sound(self->surface)->end != 0;
}

/* Brings the gain from 0 at sample `silent` to 1 at `SEAM` samples after it, or with a negative `slope`, before it. */
static void fade(float *samples, gint count, gint64 silent, gint slope) {
  for (gint i = 0; i < 2 * count; i++) samples[i] *= CLAMP((i / 2 - silent) * slope, 0, SEAM) / (float)SEAM;
}

/* Makes `count` samples of the `taken` that begin at `position`, along a Catmull-Rom curve. */
static void read_stretched(WkRing *ring, gint64 position, gint taken, float *samples, gint count) {
  g_autofree float *wave = g_new0(float, 2 * (taken + 3));
  wk_ring_read(ring, position - 1, wave, taken + 3);
  for (gint i = 0; i < 2 * count; i++) {
    gint64 place = (gint64)(i / 2) * taken;
    const float *near = wave + 2 * (place / count) + i % 2, t = (float)(place % count) / count;
    float a = near[0], b = near[2], c = near[4], d = near[6];
    samples[i] = b + t / 2 * (c - a + t * (2 * a - 5 * b + 4 * c - d + t * (3 * (b - c) + d - a)));
  }
}

void wk_feed_sound(WkFeed *self, gint64 instant, float *samples, gint count, gint64 patience) {
  LOCKED(self);
  memset(samples, 0, count * WK_SAMPLE_BYTES);
  if (self->surface) wk_surface_read_sound(self->surface, instant, samples, count);
  if (self->offset == NONE) return;
  gint64 time = time_at(self, instant), position = wk_samples(time);
  gboolean was_silent = self->pause.silent, stands = self->pause.silent = stands_at(self, instant);
  if (stands && was_silent) return;
  for (gint64 deadline = wk_now() + patience;
       await_data(self, WK_SOUND, time + wk_time(count) + 10 * GST_MSECOND, deadline);) {
  }
  /* Rounding must not skip or repeat a sample, and nothing is heard twice when the feed has moved later. */
  if (self->heard != NONE && ABS(position - self->heard) <= 2) position = self->heard;
  gint repeated = self->heard > position ? MIN(self->heard - position, count) : 0;
  gint64 slip = self->live && self->heard != NONE ? position - self->heard : 0;
  if (self->sound && slip && ABS(slip) <= MOST_STRETCH)
    read_stretched(self->sound, self->heard, count + slip, samples, count);
  else if (self->sound)
    wk_ring_read(self->sound, position + repeated, samples + 2 * repeated, count - repeated);
  gint64 limit = limit_time(self) == NEVER ? NEVER : wk_samples(limit_time(self));
  if (limit < position + count + SEAM) fade(samples, count, limit - position, -1);
  if (stands != was_silent) fade(samples, count, stands ? SEAM : 0, stands ? -1 : 1);
  if (!stands) self->heard = MAX(self->heard, MIN(MIN(position + count, limit), self->sound ? self->sound->end : NONE));
}

static void start(WkFeed *self, gint64 instant) {
  LOCKED(self);
  if (self->offset == NONE && first_time(self) != NONE) self->offset = instant - first_time(self);
}

static void nudge(WkFeed *self, gint64 later) {
  LOCKED(self);
  if (self->offset != NONE) self->offset += later;
}

static void rejoin(WkFeed *self) {
  LOCKED(self);
  self->rejoining = TRUE;
}

static void reset(WkFeed *self) {
  LOCKED(self);
  wk_feed_note_origin(self);
  g_queue_clear_full(&self->pictures, free_picture);
  g_clear_pointer(&self->sound, g_free);
  if (self->cleared) set_current(self, NULL);
  self->shift = self->rejoining = self->sought = self->cleared = self->has_overrun = self->pause.silent = 0;
  self->length = -1, self->cut = NEVER, self->pause.from = self->pause.until = NONE;
  self->pass_start = self->offset = self->played = self->heard = NONE;
  for (WkStream stream = WK_PICTURE; stream <= WK_SOUND; stream++)
    self->streams[stream].first = self->streams[stream].end = NONE;
  g_cond_broadcast(&self->changed);
}

static gint64 ends_at(WkFeed *self) {
  LOCKED(self);
  return instant_at(self, end_time(self));
}

static gint64 end_of(WkFeed *self, gboolean sound) {
  LOCKED(self);
  return instant_at(self, self->streams[sound ? WK_SOUND : WK_PICTURE].end);
}

static gboolean open_surface(WkFeed *self, const gchar *path) {
  LOCKED(self);
  return !self->surface && (self->surface = wk_surface_open(path));
}

static void show_still(WkFeed *self, GBytes *pixels, GstCaps *caps) {
  LOCKED(self);
  g_autoptr(GstBuffer) buffer = gst_buffer_new_wrapped_bytes(pixels);
  set_current(self, gst_sample_new(buffer, caps, NULL, NULL));
}

static gboolean surface_is_opaque(WkFeed *self) {
  LOCKED(self);
  return self->surface && wk_surface_is_opaque(self->surface);
}

static void empty(WkFeed *self) {
  reset(self);
  LOCKED(self);
  self->emptied = TRUE;
  set_current(self, NULL);
  g_clear_pointer(&self->surface, wk_surface_unref);
}

static void finalize(GObject *object) {
  WkFeed *self = WK_FEED(object);
  empty(self);
  g_cond_clear(&self->changed);
  G_OBJECT_CLASS(wk_feed_parent_class)->finalize(object);
}

static void wk_feed_init(WkFeed *self) {
  reset(self);
  self->origin = NONE;
}

static void wk_feed_class_init(WkFeedClass *klass) {
#define FIELD(name, spec) wk_install_field(klass, offsetof(WkFeed, name), spec)
  FIELD(live, g_param_spec_boolean("live", NULL, "The source sets the pace, and is never held up", FALSE, WK_PROPERTY));
  FIELD(elastic, g_param_spec_boolean("elastic", NULL, "Late data moves the feed later instead of being skipped", FALSE,
                                      WK_PROPERTY));
  FIELD(delay, g_param_spec_int64("delay", NULL, "The lead that data gets when the feed moves", 0, G_MAXINT64, 0,
                                  WK_PROPERTY));
  FIELD(clear_at_end, g_param_spec_boolean("clear-at-end", NULL, "Show nothing after the end", FALSE, WK_PROPERTY));
  FIELD(pictures_shown,
        g_param_spec_int64("pictures-shown", NULL, "New pictures taken", 0, G_MAXINT64, 0, WK_READ_ONLY));
  WK_ACTION(klass, "start", start, G_TYPE_NONE, 1, G_TYPE_INT64);
  WK_ACTION(klass, "nudge", nudge, G_TYPE_NONE, 1, G_TYPE_INT64);
  WK_ACTION(klass, "rejoin", rejoin, G_TYPE_NONE, 0);
  WK_ACTION(klass, "reset", reset, G_TYPE_NONE, 0);
  WK_ACTION(klass, "empty", empty, G_TYPE_NONE, 0);
  WK_ACTION(klass, "surface-is-opaque", surface_is_opaque, G_TYPE_BOOLEAN, 0);
  WK_ACTION(klass, "ends-at", ends_at, G_TYPE_INT64, 0);
  WK_ACTION(klass, "end-of", end_of, G_TYPE_INT64, 1, G_TYPE_BOOLEAN);
  WK_ACTION(klass, "open-surface", open_surface, G_TYPE_BOOLEAN, 1, G_TYPE_STRING);
  WK_ACTION(klass, "show-still", show_still, G_TYPE_NONE, 2, G_TYPE_BYTES, GST_TYPE_CAPS);
  wk_feed_install_passes(klass);
  G_OBJECT_CLASS(klass)->finalize = finalize;
  wk_describe(klass, "Generic", "Holds a source's pictures and sound until their time");
}
