/* The packets of an MPEG transport stream, as our outputs' muxer makes them. */
#pragma once

#include "../shared/webkeyer.h"

#define WK_TS_PACKET 188
/* The most that fits an Ethernet frame, and what receivers of UDP and SRT expect. */
#define WK_TS_DATAGRAM (7 * WK_TS_PACKET)

/* src/outputs/transport-stream.ts gives the muxer the same numbers. */
enum { WK_PAT_PID = 0, WK_VIDEO_PID = 256, WK_AUDIO_PID = 257, WK_CUE_PID = 500, WK_NULL_PID = 0x1fff };

static inline guint wk_ts_pid(const guint8 *packet) { return GST_READ_UINT16_BE(packet + 1) & 0x1fff; }
static inline gboolean wk_ts_starts_unit(const guint8 *packet) { return packet[1] & 0x40; }
static inline gint wk_ts_header_size(const guint8 *packet) { return packet[3] & 0x20 ? 5 + packet[4] : 4; }
/* Those of its adaptation field. */
static inline guint8 wk_ts_flags(const guint8 *packet) { return wk_ts_header_size(packet) > 5 ? packet[5] : 0; }
static inline void wk_ts_count(guint8 *packet, guint8 *counter) {
  packet[3] = (packet[3] & 0xf0) | ((*counter)++ & 15);
}

/* A packet with nothing but stuffing in its payload. */
static inline void wk_ts_blank(guint8 *packet, guint pid) {
  memset(packet, 0xff, WK_TS_PACKET);
  GST_WRITE_UINT32_BE(packet, 0x47000010 | pid << 8);
}
