/* wktspacer: sends a muxer's transport stream in datagrams, each at the instant that its schedule gives it. A stall
 * of the machine delays datagrams, and never changes the times in them. What is then late leaves a little faster. */
#include "ts-schedule.h"

/* More than this waits upstream, in the tap, which drops when it is full. */
#define MOST_WAITING (1000 * WK_TICKS_PER_MS)
#define MOST_OVERDUE (1000 * WK_TICKS_PER_MS)
/* The stream follows its earliest frames, but not by steps so small that they would only be jitter. */
#define LEAST_STEP (30 * GST_MSECOND)
/* A thread wakes up this late on a quiet machine, and what is due by then leaves together. */
#define WAKING (2 * GST_MSECOND)

G_DECLARE_FINAL_TYPE(WkTsPacer, wk_ts_pacer, WK, TS_PACER, GstElement)

struct _WkTsPacer {
  GstElement parent;
  GstPad *source;
  GMutex lock;
  GCond progressed, arrived;
  gint64 mux_rate, video_rate, least_lead, most_lead;
  WkTsSchedule *schedule;
  /* The instant of the stream's time 0, and the first at which catching up allows the next datagram. */
  gint64 epoch, allowed;
  gboolean ended;
  GstFlowReturn flow;
};

G_DEFINE_TYPE(WkTsPacer, wk_ts_pacer, GST_TYPE_ELEMENT)

#define LOCKED(self) g_autoptr(GMutexLocker) locker G_GNUC_UNUSED = g_mutex_locker_new(&(self)->lock)

static gint64 time_of(gint64 ticks) { return ticks / 27 * 1000; }
static gint64 ticks_of(gint64 time) { return time / 1000 * 27; }

/* The further it is behind, the faster it goes: from 1.25 times the stream's rate up to 3. */
static void wait_for_step(WkTsPacer *self, gint64 elapsed) {
  gint64 now = wk_now(), due = self->epoch + time_of(wk_ts_schedule_clock(self->schedule));
  gint64 behind = CLAMP(now - due, 0, 3500 * GST_MSECOND);
  self->allowed = MAX(self->allowed, now - WAKING - MIN(behind / 10, 25 * WAKING)) +
                  time_of(elapsed) / (1.25 + 0.5 * behind / GST_SECOND);
  for (gint64 until = MAX(due, self->allowed); self->flow == GST_FLOW_OK && wk_now() < until;)
    g_cond_wait_until(&self->arrived, &self->lock, until / GST_USECOND + 1);
}

static GstFlowReturn next_datagram(WkTsPacer *self, GstBuffer **datagram) {
  LOCKED(self);
  for (gint64 elapsed; self->flow == GST_FLOW_OK && !*datagram;) {
    if (self->ended && wk_ts_schedule_is_empty(self->schedule)) return GST_FLOW_EOS;
    if (wk_ts_schedule_overdue(self->schedule) > MOST_OVERDUE) return GST_FLOW_CUSTOM_ERROR;
    if (!self->ended && !wk_ts_schedule_may_step(self->schedule)) {
      g_cond_wait(&self->arrived, &self->lock);
      continue;
    }
    *datagram = wk_ts_schedule_step(self->schedule, &elapsed);
    g_cond_signal(&self->progressed);
    wait_for_step(self, elapsed);
  }
  return self->flow;
}

static void set_flow(WkTsPacer *self, GstFlowReturn flow) {
  LOCKED(self);
  self->flow = flow;
  g_cond_signal(&self->arrived);
  g_cond_signal(&self->progressed);
}

static void send_datagram(gpointer data) {
  WkTsPacer *self = data;
  g_autoptr(GstBuffer) datagram = NULL;
  GstFlowReturn flow = next_datagram(self, &datagram);
  if (flow == GST_FLOW_OK) flow = gst_pad_push(self->source, g_steal_pointer(&datagram));
  if (flow == GST_FLOW_OK) return;
  if (flow == GST_FLOW_EOS) gst_pad_push_event(self->source, gst_event_new_eos());
  if (flow == GST_FLOW_CUSTOM_ERROR)
    GST_ELEMENT_ERROR(self, STREAM, MUX, ("the encoder cannot keep this picture within muxRate: raise both rates"),
                      (NULL));
  /* Whoever failed has said why, and the muxer would add an error of its own. */
  set_flow(self, GST_FLOW_FLUSHING);
  gst_pad_pause_task(self->source);
}

static gboolean add_packets(GstBuffer **buffer, guint index, gpointer schedule) {
  GstMapInfo map;
  if (!gst_buffer_map(*buffer, &map, GST_MAP_READ)) return TRUE;
  for (gsize at = 0; at + WK_TS_PACKET <= map.size; at += WK_TS_PACKET) wk_ts_schedule_add(schedule, map.data + at);
  gst_buffer_unmap(*buffer, &map);
  return TRUE;
}

/* The muxer gives a list for each frame. */
static GstFlowReturn chain_list(GstPad *pad, GstObject *parent, GstBufferList *taken) {
  WkTsPacer *self = WK_TS_PACER(parent);
  g_autoptr(GstBufferList) list = taken;
  LOCKED(self);
  if (self->flow != GST_FLOW_OK) return self->flow;
  gst_buffer_list_foreach(list, add_packets, self->schedule);
  gint64 latest = wk_ts_schedule_latest(self->schedule), epoch = wk_now() - time_of(latest) + self->most_lead;
  if (latest >= 0 && epoch < self->epoch - LEAST_STEP) self->epoch = epoch;
  g_cond_signal(&self->arrived);
  while (self->flow == GST_FLOW_OK &&
         latest - wk_ts_schedule_clock(self->schedule) > ticks_of(self->most_lead) + MOST_WAITING)
    g_cond_wait(&self->progressed, &self->lock);
  return self->flow;
}

static GstFlowReturn chain(GstPad *pad, GstObject *parent, GstBuffer *buffer) {
  GstBufferList *list = gst_buffer_list_new();
  gst_buffer_list_add(list, buffer);
  return chain_list(pad, parent, list);
}

static gboolean event(GstPad *pad, GstObject *parent, GstEvent *taken) {
  WkTsPacer *self = WK_TS_PACER(parent);
  g_autoptr(GstEvent) event = taken;
  GstCaps *caps;
  if (GST_EVENT_TYPE(event) == GST_EVENT_EOS) {
    LOCKED(self);
    self->ended = TRUE;
    g_cond_signal(&self->arrived);
  } else if (GST_EVENT_TYPE(event) == GST_EVENT_CAPS) {
    /* srtsink would send these old tables to each caller, which is a continuity error. */
    gst_event_parse_caps(event, &caps);
    g_autoptr(GstCaps) bare = gst_caps_copy(caps);
    gst_structure_remove_field(gst_caps_get_structure(bare, 0), "streamheader");
    g_autoptr(GstEvent) replacement = gst_event_new_caps(bare);
    gst_pad_store_sticky_event(self->source, replacement);
  } else if (GST_EVENT_IS_STICKY(event)) {
    gst_pad_store_sticky_event(self->source, event);
  }
  return TRUE;
}

static gboolean activate(GstPad *pad, GstObject *parent, GstPadMode mode, gboolean active) {
  WkTsPacer *self = WK_TS_PACER(parent);
  if (active) {
    g_clear_pointer(&self->schedule, wk_ts_schedule_free);
    self->schedule = wk_ts_schedule_new(
        &(WkTsPlan){self->mux_rate, self->video_rate, ticks_of(self->most_lead), ticks_of(self->least_lead)});
    self->epoch = G_MAXINT64, self->ended = FALSE;
  }
  set_flow(self, active ? GST_FLOW_OK : GST_FLOW_FLUSHING);
  return active ? gst_pad_start_task(pad, send_datagram, self, NULL) : gst_pad_stop_task(pad);
}

static void finalize(GObject *object) {
  WkTsPacer *self = WK_TS_PACER(object);
  g_clear_pointer(&self->schedule, wk_ts_schedule_free);
  g_mutex_clear(&self->lock);
  g_cond_clear(&self->progressed);
  g_cond_clear(&self->arrived);
  G_OBJECT_CLASS(wk_ts_pacer_parent_class)->finalize(object);
}

static void wk_ts_pacer_init(WkTsPacer *self) {
  GstElement *element = GST_ELEMENT(self);
  GstPad *sink = gst_pad_new_from_template(gst_element_get_pad_template(element, "sink"), "sink");
  self->flow = GST_FLOW_FLUSHING, self->video_rate = 1;
  gst_pad_set_chain_function(sink, chain);
  gst_pad_set_chain_list_function(sink, chain_list);
  gst_pad_set_event_function(sink, event);
  gst_element_add_pad(element, sink);
  self->source = gst_pad_new_from_template(gst_element_get_pad_template(element, "src"), "src");
  gst_pad_set_activatemode_function(self->source, activate);
  gst_element_add_pad(element, self->source);
}

static void wk_ts_pacer_class_init(WkTsPacerClass *klass) {
#define FIELD(field, name, least, blurb)              \
  wk_install_field(klass, offsetof(WkTsPacer, field), \
                   g_param_spec_int64(name, NULL, blurb, least, G_MAXINT64, least, WK_PROPERTY))
  FIELD(mux_rate, "mux-rate", 0, "Pad to so many bits a second");
  FIELD(video_rate, "video-rate", 1, "The bits a second at which pictures leave");
  FIELD(least_lead, "least-lead", 0, "How long the largest pictures need to get through");
  FIELD(most_lead, "most-lead", 0, "How long before its decoding time a picture may begin to leave");
  G_OBJECT_CLASS(klass)->finalize = finalize;
  wk_add_pad_template(klass, "sink", GST_PAD_SINK, "video/mpegts");
  wk_add_pad_template(klass, "src", GST_PAD_SRC, "video/mpegts");
  wk_describe(klass, "Filter/Network", "Paces a transport stream");
}
