/* Decides when each packet of a transport stream is sent, on the stream's own clock of 27 MHz. mpegtsmux gives whole
 * frames one after the other, even with its `bitrate` set, so sound waits behind a keyframe and then overflows the
 * receiver. Here the tracks are interleaved packet by packet, for the buffers of ISO 13818-1's target decoder. */
#pragma once

#include "ts-packet.h"

#define WK_TICKS_PER_MS G_GINT64_CONSTANT(27000)

typedef struct {
  /* Bits a second. With no `mux_rate`, only datagrams are padded. Pictures go faster only to be in time. */
  gint64 mux_rate, video_rate;
  /* Ticks before its decoding time: when a picture may begin to leave, and when it must be able to. */
  gint64 most_lead, least_lead;
} WkTsPlan;

typedef struct WkTsSchedule WkTsSchedule;

WkTsSchedule *wk_ts_schedule_new(const WkTsPlan *plan);
void wk_ts_schedule_free(WkTsSchedule *schedule);

/* Takes the muxer's packets. All of a frame's must be added before the next step. */
void wk_ts_schedule_add(WkTsSchedule *schedule, const guint8 *packet);

/* The stream's clock, and the latest decoding time that was added. Neither wraps, and both are -1 at first. */
gint64 wk_ts_schedule_clock(const WkTsSchedule *schedule);
gint64 wk_ts_schedule_latest(const WkTsSchedule *schedule);
/* How long ago the oldest picture that waits should have been decoded, if it should. */
gint64 wk_ts_schedule_overdue(const WkTsSchedule *schedule);
gboolean wk_ts_schedule_is_empty(const WkTsSchedule *schedule);
/* Whether the clock may go on: what has yet to be added could then still be in time. */
gboolean wk_ts_schedule_may_step(const WkTsSchedule *schedule);

/* Moves the clock on by `*elapsed`, a few milliseconds at most. Gives a datagram if one is due then, or else NULL. */
GstBuffer *wk_ts_schedule_step(WkTsSchedule *schedule, gint64 *elapsed);
