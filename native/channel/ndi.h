/* The part of the NDI runtime's C interface that is used here. The runtime is the user's, and is loaded on first use.
 */
#pragma once

#include "../shared/webkeyer.h"

#include <stdbool.h>

/* NDI counts time in units of 100 ns. */
#define NDI_TICK 100
enum { NDI_INTERLACED = 0, NDI_PROGRESSIVE = 1 };
enum { NDI_GOT_VIDEO = 1, NDI_GOT_AUDIO = 2, NDI_GOT_ERROR = 4 };

typedef struct {
  gint width, height;
  guint32 fourcc;
  gint fps_n, fps_d;
  float aspect;
  gint scan;
  gint64 timecode;
  gpointer data;
  gint stride;
  const char *metadata;
  gint64 timestamp;
} NdiVideo;

/* One plane of floats for each channel. */
typedef struct {
  gint rate, channels, samples;
  gint64 timecode;
  float *data;
  gint stride;
  const char *metadata;
  gint64 timestamp;
} NdiAudio;

typedef struct {
  const char *name, *address;
} NdiSource;

typedef struct {
  const char *name, *groups;
  bool clock_video, clock_audio;
} NdiSenderSettings;

typedef struct {
  NdiSource source;
  gint color_format, bandwidth;
  bool allow_fields;
  const char *name;
} NdiReceiverSettings;

#define EACH_NDI_FUNCTION(X)                                                    \
  X(bool, initialize, void)                                                     \
  X(const char *, version, void)                                                \
  X(gpointer, find_create_v2, gconstpointer)                                    \
  X(const NdiSource *, find_get_current_sources, gpointer, guint32 *)           \
  X(gpointer, send_create, const NdiSenderSettings *)                           \
  X(void, send_destroy, gpointer)                                               \
  X(gint, send_get_no_connections, gpointer, guint32)                           \
  X(void, send_send_video_v2, gpointer, const NdiVideo *)                       \
  X(void, send_send_audio_v2, gpointer, const NdiAudio *)                       \
  X(gpointer, recv_create_v3, const NdiReceiverSettings *)                      \
  X(void, recv_connect, gpointer, const NdiSource *)                            \
  X(void, recv_destroy, gpointer)                                               \
  X(gint, recv_get_no_connections, gpointer)                                    \
  X(gint, recv_capture_v2, gpointer, NdiVideo *, NdiAudio *, gpointer, guint32) \
  X(void, recv_free_video_v2, gpointer, const NdiVideo *)                       \
  X(void, recv_free_audio_v2, gpointer, const NdiAudio *)

typedef struct {
#define DECLARE(result, name, ...) result (*name)(__VA_ARGS__);
  EACH_NDI_FUNCTION(DECLARE)
#undef DECLARE
} Ndi;

/* Filled by `wk_ndi_load`, which must succeed before an NDI element is made. */
extern Ndi wk_ndi;
