#include "ts-schedule.h"

#define MS WK_TICKS_PER_MS
/* Divided by bits a second, it gives the ticks that a packet takes. */
#define PACKET_TICKS (WK_TS_PACKET * 8 * 1000 * MS)
#define WRAP ((G_GINT64_CONSTANT(1) << 33) * 300)

/* DVB allows 40 ms between PCRs, and ATSC 100 ms between PATs. */
#define PCR_WITHIN (35 * MS)
#define PCR_AT_MOST_EVERY (20 * MS)
#define TABLES_EVERY (90 * MS)
#define TABLES_AT_MOST_EVERY (25 * MS)
#define LONGEST_STEP (10 * MS)
/* The clock leaps over a longer hole in the programme. */
#define LONGEST_HOLE (1000 * MS)

/* The target decoder takes stereo AAC at 2 Mbit/s into so many bytes, and sections at 1 Mbit/s. */
#define AUDIO_BUFFER 3584
#define AUDIO_RATE 1800000
#define SECTION_RATE 900000
#define AUDIO_MOST_LEAD (500 * MS)
#define AUDIO_PRESSED (100 * MS)
/* Without a constant rate, a packet may wait for its datagram to fill. */
#define UNPADDED_GUARD (60 * MS)
#define PADDED_GUARD (20 * MS)

enum { DISCONTINUITY = 0x80, RANDOM_ACCESS = 0x40, HAS_PCR = 0x10 };
/* In the order in which they get a free place, unless the sound is pressed for time. */
enum { TABLES, CUES, VIDEO, AUDIO, TRACKS };

/* A frame, or a section. */
typedef struct {
  GByteArray *packets;
  guint sent, payload;
  gint64 time;
  gboolean wants_tables;
} Unit;

typedef struct {
  GQueue units;
  gint64 spacing, free_at;
} Track;

struct WkTsSchedule {
  WkTsPlan plan;
  Track tracks[TRACKS];
  /* Sound that has been sent, and that the receiver has yet to decode. */
  GQueue buffered;
  guint buffered_bytes;
  guint8 tables[2][WK_TS_PACKET], table_counters[2], video_counter;
  guint8 datagram[WK_TS_DATAGRAM];
  guint filled;
  gint64 clock, remainder, latest, last_pcr, last_tables;
  gboolean begun, leapt;
};

static Unit *head(const WkTsSchedule *self, gint track) {
  const GList *first = self->tracks[track].units.head;
  return first ? first->data : NULL;
}

static Unit *begin_unit(WkTsSchedule *self, gint track, gint64 time) {
  Unit *unit = g_memdup2(&(Unit){.packets = g_byte_array_new(), .time = time}, sizeof(Unit));
  g_queue_push_tail(&self->tracks[track].units, unit);
  return unit;
}

static void free_unit(gpointer unit) {
  g_byte_array_unref(((Unit *)unit)->packets);
  g_free(unit);
}

static gint64 decoding_time(const WkTsSchedule *self, const guint8 *pes) {
  const guint8 *stamp = pes + (pes[7] & 0x40 ? 14 : 9);
  gint64 time = 300 * ((gint64)(stamp[0] >> 1 & 7) << 30 | (GST_READ_UINT16_BE(stamp + 1) >> 1) << 15 |
                       GST_READ_UINT16_BE(stamp + 3) >> 1);
  return self->latest < 0 ? time : time + (self->latest - time + WRAP / 2) / WRAP * WRAP;
}

static void set_clock(WkTsSchedule *self, gint64 clock) {
  self->clock = clock;
  self->last_pcr = clock - PCR_WITHIN;
  self->last_tables = clock - TABLES_EVERY;
}

void wk_ts_schedule_add(WkTsSchedule *self, const guint8 *packet) {
  guint pid = wk_ts_pid(packet);
  gint track = pid == WK_VIDEO_PID ? VIDEO : pid == WK_AUDIO_PID ? AUDIO : pid == WK_CUE_PID ? CUES : TABLES;
  if (!(packet[3] & 0x10) || pid == WK_NULL_PID) return;
  if (track == TABLES) {
    memcpy(self->tables[pid != WK_PAT_PID], packet, WK_TS_PACKET);
    return;
  }
  if (wk_ts_starts_unit(packet)) {
    gint64 time = track == CUES ? -1 : decoding_time(self, packet + wk_ts_header_size(packet));
    if (self->clock < 0 && time >= 0) set_clock(self, time - self->plan.most_lead);
    self->latest = MAX(self->latest, time);
    begin_unit(self, track, time)->wants_tables = wk_ts_flags(packet) & RANDOM_ACCESS;
  }
  Unit *unit = g_queue_peek_tail(&self->tracks[track].units);
  if (!unit) return;
  unit->payload += WK_TS_PACKET - wk_ts_header_size(packet);
  g_byte_array_append(unit->packets, packet, WK_TS_PACKET);
  /* The muxer's own PCR becomes stuffing. */
  guint8 *copy = unit->packets->data + unit->packets->len - WK_TS_PACKET;
  if (wk_ts_flags(copy) & HAS_PCR) copy[5] &= ~HAS_PCR, memset(copy + 6, 0xff, 6);
}

static void queue_tables(WkTsSchedule *self) {
  Unit *unit = begin_unit(self, TABLES, -1);
  for (gint table = 0; table < 2; table++) {
    wk_ts_count(self->tables[table], &self->table_counters[table]);
    g_byte_array_append(unit->packets, self->tables[table], WK_TS_PACKET);
  }
  self->last_tables = self->clock;
}

static gboolean has_room_for_sound(WkTsSchedule *self, const Unit *unit) {
  for (Unit *oldest; (oldest = g_queue_peek_head(&self->buffered)) && oldest->time < self->clock;) {
    self->buffered_bytes -= oldest->payload;
    free_unit(g_queue_pop_head(&self->buffered));
  }
  gint64 lead = unit->time - self->clock;
  if (lead < (self->plan.mux_rate ? PADDED_GUARD : UNPADDED_GUARD)) return TRUE;
  return lead <= MIN(self->plan.most_lead, AUDIO_MOST_LEAD) && self->buffered_bytes + unit->payload <= AUDIO_BUFFER;
}

static gboolean is_ready(WkTsSchedule *self, gint track) {
  Unit *unit = head(self, track);
  if (!unit || self->tracks[track].free_at > self->clock) return FALSE;
  if (unit->sent || track == TABLES) return TRUE;
  if (head(self, TABLES)) return FALSE;
  if (track != VIDEO) return track == CUES || has_room_for_sound(self, unit);
  if (unit->time - self->clock > self->plan.most_lead) return FALSE;
  /* A receiver that joins can begin with this keyframe only if it has the tables. */
  if (!unit->wants_tables || self->clock - self->last_tables < TABLES_AT_MOST_EVERY) return TRUE;
  unit->wants_tables = FALSE;
  queue_tables(self);
  return FALSE;
}

static guint8 *next_place(WkTsSchedule *self) {
  self->filled += WK_TS_PACKET;
  return self->datagram + self->filled - WK_TS_PACKET;
}

static void put_packet_of(WkTsSchedule *self, gint index, gint64 slot) {
  Track *track = &self->tracks[index];
  Unit *unit = head(self, index);
  guint8 *packet = memcpy(next_place(self), unit->packets->data + unit->sent, WK_TS_PACKET);
  if (index == VIDEO) wk_ts_count(packet, &self->video_counter);
  track->free_at = MAX(track->free_at, self->clock - slot) + track->spacing;
  if ((unit->sent += WK_TS_PACKET) < unit->packets->len) return;
  g_queue_pop_head(&track->units);
  if (index != AUDIO) return free_unit(unit);
  self->buffered_bytes += unit->payload;
  g_queue_push_tail(&self->buffered, unit);
}

/* A packet with no payload repeats the count of the one before. */
static void put_pcr(WkTsSchedule *self) {
  guint8 *packet = next_place(self);
  gint64 base = self->clock % WRAP / 300;
  wk_ts_blank(packet, WK_VIDEO_PID);
  packet[3] = 0x20 | ((self->video_counter - 1) & 15);
  packet[4] = WK_TS_PACKET - 5;
  packet[5] = HAS_PCR | (self->leapt ? DISCONTINUITY : 0);
  GST_WRITE_UINT32_BE(packet + 6, base >> 1);
  GST_WRITE_UINT16_BE(packet + 10, (base & 1) << 15 | 0x7e00 | self->clock % 300);
  self->last_pcr = self->clock, self->leapt = FALSE;
}

static void pad_to(WkTsSchedule *self, guint size) {
  while (self->filled < size) wk_ts_blank(next_place(self), WK_NULL_PID);
}

/* Fills the place that the clock is at, which lasts `slot`. Without a constant rate it may stay empty, and a PCR ends
 * its datagram, so that it leaves at the time that it tells. */
static void fill_slot(WkTsSchedule *self, gint64 slot) {
  gboolean padded = self->plan.mux_rate != 0, is_last = self->filled == WK_TS_DATAGRAM - WK_TS_PACKET;
  gint64 since_pcr = self->clock - self->last_pcr;
  if (self->clock - self->last_tables >= TABLES_EVERY) queue_tables(self);
  /* A stream begins with its tables. */
  self->begun |= !head(self, TABLES);
  if (self->begun && (since_pcr + slot > PCR_WITHIN || (!padded && is_last && since_pcr >= PCR_AT_MOST_EVERY))) {
    if (!padded) pad_to(self, WK_TS_DATAGRAM - WK_TS_PACKET);
    return put_pcr(self);
  }
  if (is_ready(self, AUDIO) && head(self, AUDIO)->time - self->clock < AUDIO_PRESSED)
    return put_packet_of(self, AUDIO, slot);
  for (gint track = 0; track < TRACKS; track++)
    if (is_ready(self, track)) return put_packet_of(self, track, slot);
  if (padded) pad_to(self, self->filled + WK_TS_PACKET);
}

/* Ticks between the picture's packets: as planned, or fewer if a frame would otherwise be late. */
static gint64 video_spacing(const WkTsSchedule *self) {
  gint64 spacing = PACKET_TICKS / self->plan.video_rate, packets = 0;
  /* At a constant rate there is little room for hurry, so it must begin early. */
  gint64 guard = self->plan.mux_rate ? self->plan.least_lead / 3 : UNPADDED_GUARD;
  for (const GList *each = self->tracks[VIDEO].units.head; each; each = each->next) {
    const Unit *unit = each->data;
    packets += (unit->packets->len - unit->sent) / WK_TS_PACKET;
    spacing = MIN(spacing, MAX(unit->time - guard - self->clock, LONGEST_STEP) / packets);
  }
  return spacing;
}

static void leap_over_hole(WkTsSchedule *self) {
  const Unit *video = head(self, VIDEO), *audio = head(self, AUDIO);
  if (!video && !audio) return;
  gint64 next = MIN(video ? video->time : G_MAXINT64, audio ? audio->time : G_MAXINT64) - self->plan.most_lead;
  if (next - self->clock <= LONGEST_HOLE) return;
  set_clock(self, next);
  self->leapt = TRUE;
}

GstBuffer *wk_ts_schedule_step(WkTsSchedule *self, gint64 *elapsed) {
  leap_over_hole(self);
  gint64 began = self->clock, rate = self->plan.mux_rate;
  gint64 spacing = self->tracks[VIDEO].spacing = video_spacing(self);
  while (self->filled < WK_TS_DATAGRAM && (rate || self->clock - began < LONGEST_STEP)) {
    /* The remainder keeps every PCR within one tick of where the rate puts it. */
    gint64 slot = rate ? (PACKET_TICKS + self->remainder) / rate : CLAMP(spacing / 2, 1, MS / 2);
    if (rate) self->remainder = (PACKET_TICKS + self->remainder) % rate;
    fill_slot(self, slot);
    self->clock += slot;
  }
  *elapsed = self->clock - began;
  if (self->filled < WK_TS_DATAGRAM) return NULL;
  self->filled = 0;
  return gst_buffer_new_memdup(self->datagram, WK_TS_DATAGRAM);
}

gint64 wk_ts_schedule_clock(const WkTsSchedule *self) { return self->clock; }
gint64 wk_ts_schedule_latest(const WkTsSchedule *self) { return self->latest; }

gint64 wk_ts_schedule_overdue(const WkTsSchedule *self) {
  return head(self, VIDEO) ? MAX(0, self->clock - head(self, VIDEO)->time) : 0;
}

gboolean wk_ts_schedule_is_empty(const WkTsSchedule *self) {
  return self->clock < 0 || !(self->filled || head(self, CUES) || head(self, AUDIO) || head(self, VIDEO));
}

gboolean wk_ts_schedule_may_step(const WkTsSchedule *self) {
  return self->clock >= 0 && self->clock <= self->latest - self->plan.least_lead;
}

WkTsSchedule *wk_ts_schedule_new(const WkTsPlan *plan) {
  WkTsSchedule *self = g_new0(WkTsSchedule, 1);
  self->plan = *plan;
  self->clock = self->latest = -1;
  self->tracks[TABLES].spacing = self->tracks[CUES].spacing = PACKET_TICKS / SECTION_RATE;
  self->tracks[AUDIO].spacing = PACKET_TICKS / AUDIO_RATE;
  return self;
}

void wk_ts_schedule_free(WkTsSchedule *self) {
  for (gint track = 0; track < TRACKS; track++) g_queue_clear_full(&self->tracks[track].units, free_unit);
  g_queue_clear_full(&self->buffered, free_unit);
  g_free(self);
}
