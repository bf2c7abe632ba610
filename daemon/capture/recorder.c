#include "capture/recorder.h"

#include "base/table.h"
#include "capfile/pcapng_writer.h"
#include "capture/case_files.h"
#include "capture/dissector.h"
#include "capture/observation_queue.h"
#include "capture/signalling_tap.h"
#include "capture/tap.h"
#include "capture/ue_signalling.h"

#include <event2/event.h>

/* Of each tap in one go, so that a flood on one bench leaves time for the others. */
enum { PACKETS_PER_TURN = 64, PACKETS_PER_DRAIN = 4096 };
/* Of scenario time, for a whole bench: twenty times what a call needs. Each message drains the
 * taps, so without it a flood would keep the loop there. The kernel drops and counts the rest. */
enum { PACKETS_PER_SECOND = 2000, PACKETS_IN_A_BURST = 2048 };
enum { ARRIVALS_KEPT = 64, MAX_TAPS = BEARER_COUNT + 1 };

struct recorder {
    struct clock *clock;
    struct {
        int fd;
        unsigned interface; /* a bearer, or INTERFACE_SIGNALLING */
        struct event *readable;
    } taps[MAX_TAPS];
    size_t tap_count;
    bool is_shared;                   /* the bearers have one link */
    struct ue_signalling *signalling; /* NULL without its tap, which is the last */
    struct prefix emergency_pool;
    struct event *later;
    struct dissector *dissector;
    struct case_files *files; /* NULL if it only watches */
    struct table *arrivals;   /* times, by the hash of a message that was not yet asked for */
    struct observation_queue *queue;
    usec_t latest;      /* real time since the clock's start, of the last thing written */
    usec_t spent_until; /* the time up to which PACKETS_PER_SECOND is used up */
    struct timer pause;
    uint64_t dropped;
    bool is_finished;
};

static struct table_key key_of(const struct message *message)
{
    return (struct table_key){.tag = hash_bytes(0, message->bytes)};
}

static void on_message(void *context, unsigned device, const struct observed_message *seen)
{
    (void)device;
    struct recorder *recorder = context;
    const struct table_key key = key_of(seen->message);
    case_files_mark_message(recorder->files, seen->message);
    if (recorder->signalling) {
        recorder_dropped(recorder);
        ue_signalling_add_message(recorder->signalling, 0, seen, NULL);
    }
    if (seen->from_ue && !table_find(recorder->arrivals, &key))
        *(usec_t *)table_get(recorder->arrivals, &key) = seen->at;
}

static void on_plain(void *context, const struct ip_packet *packet)
{
    case_files_add_plain(((struct recorder *)context)->files, packet);
}

static void on_incident(void *context, unsigned device, const struct incident *incident)
{
    (void)device;
    struct recorder *recorder = context;
    case_files_comment_frame(recorder->files, incident->text);
    observation_queue_add_incident(recorder->queue, incident);
}

static void on_partial(void *context, unsigned device, const struct observed_partial *partial)
{
    (void)device;
    observation_queue_add_partial(((struct recorder *)context)->queue, partial);
}

static void on_media(void *context, unsigned device, const struct observed_media *media)
{
    (void)device;
    observation_queue_add_media(((struct recorder *)context)->queue, media);
}

static void on_sctp(void *context, const struct sctp_packet *packet)
{
    const struct recorder *recorder = context;
    if (recorder->signalling)
        ue_signalling_add_sctp(recorder->signalling, packet);
}

static void on_signalling(void *context, unsigned device, const struct observed_signalling *seen)
{
    (void)device;
    observation_queue_add_signalling(((struct recorder *)context)->queue, seen);
}

static usec_t real_now(const struct recorder *recorder)
{
    return clock_now(recorder->clock) / clock_speed(recorder->clock);
}

static enum bearer bearer_on_shared_link(const struct recorder *recorder,
                                         const struct ip_packet *packet)
{
    const bool outbound = endpoints_is_pcscf(dissector_endpoints(recorder->dissector),
                                             BEARER_NORMAL, &packet->source);
    return prefix_contains(&recorder->emergency_pool,
                           outbound ? &packet->destination : &packet->source)
               ? BEARER_EMERGENCY
               : BEARER_NORMAL;
}

/* The kernel stamps packets by the wall clock. If that has been stepped, a stamp may be from before
 * or after the step, so it is read both ways, and the later time that is possible counts. */
static usec_t real_time_of(const struct recorder *recorder, usec_t wall_time)
{
    usec_t now, age;
    /* Again, if the process was preempted between its two clocks. */
    do {
        now = real_now(recorder);
        age = wall_now() - wall_time;
    } while (real_now(recorder) - now > MILLISECOND);
    const usec_t readings[] = {now - age, wall_time - clock_epoch(recorder->clock)};
    usec_t at = -1;
    for (size_t i = 0; i < COUNT(readings); i++)
        if (readings[i] <= now && readings[i] > at)
            at = readings[i];
    return at < 0 ? now : at;
}

static void record(struct recorder *recorder, unsigned interface, const struct tapped *tapped)
{
    const usec_t at = real_time_of(recorder, tapped->wall_time);
    if (at > recorder->latest)
        recorder->latest = at;
    struct ip_packet packet;
    const bool is_ip = link_decode(LINK_COOKED, tapped->frame, &packet) == PAYLOAD_IP;
    const bool is_signalling = interface == INTERFACE_SIGNALLING;
    if (is_signalling && !(is_ip && signalling_tap_wants(&packet)))
        return;
    if (is_ip && recorder->is_shared && !is_signalling)
        interface = bearer_on_shared_link(recorder, &packet);
    if (!case_files_add_frame(recorder->files, interface,
                              clock_epoch(recorder->clock) + recorder->latest, tapped->frame))
        recorder->dropped++;
    if (is_ip)
        dissector_add_frame(
            recorder->dissector,
            &(struct frame_data){.at = recorder->latest * clock_speed(recorder->clock),
                                 .bearer = is_signalling ? BEARER_UNNAMED : (int)interface},
            LINK_COOKED, tapped->frame);
}

/* Records what waits on the taps, oldest first. */
static void read_taps(struct recorder *recorder, unsigned limit)
{
    static uint8_t buffers[MAX_TAPS][TAP_FRAME_MAX];
    struct tapped next[MAX_TAPS];
    bool waits[MAX_TAPS] = {false};
    for (size_t i = 0; i < recorder->tap_count && !recorder->is_finished; i++)
        waits[i] = tap_read(recorder->taps[i].fd, buffers[i], &next[i]);
    for (unsigned count = 1;; count++) {
        size_t first = MAX_TAPS;
        for (size_t i = 0; i < MAX_TAPS; i++)
            if (waits[i] && (first == MAX_TAPS || next[i].wall_time < next[first].wall_time))
                first = i;
        if (first == MAX_TAPS)
            return;
        record(recorder, recorder->taps[first].interface, &next[first]);
        recorder->spent_until += SECOND / PACKETS_PER_SECOND;
        waits[first] =
            count < limit && tap_read(recorder->taps[first].fd, buffers[first], &next[first]);
    }
}

static void resume_taps(void *context)
{
    const struct recorder *recorder = context;
    for (size_t i = 0; i < recorder->tap_count && !recorder->is_finished; i++)
        event_add(recorder->taps[i].readable, NULL);
}

static void read_within_rate(struct recorder *recorder, unsigned limit)
{
    const usec_t now = clock_now(recorder->clock), each = SECOND / PACKETS_PER_SECOND;
    if (recorder->spent_until < now - PACKETS_IN_A_BURST * each)
        recorder->spent_until = now - PACKETS_IN_A_BURST * each;
    const usec_t allowed = (now - recorder->spent_until) / each;
    if (allowed > 0) {
        read_taps(recorder, allowed < limit ? (unsigned)allowed : limit);
    } else if (!timer_running(&recorder->pause)) {
        for (size_t i = 0; i < recorder->tap_count; i++)
            event_del(recorder->taps[i].readable);
        timer_start(&recorder->pause, recorder->clock, PACKETS_PER_TURN * each, resume_taps,
                    recorder);
    }
}

static void on_turn(evutil_socket_t fd, short what, void *context)
{
    (void)fd, (void)what;
    struct recorder *recorder = context;
    read_within_rate(recorder, PACKETS_PER_TURN);
    case_files_flush(recorder->files);
    observation_queue_deliver(recorder->queue);
}

/* A tap has a packet just before the socket that it is for. That one is to be served first. */
static void on_tapped(evutil_socket_t fd, short what, void *context)
{
    (void)fd, (void)what;
    event_active(((struct recorder *)context)->later, 0, 0);
}

static void add_tap(struct recorder *recorder, int fd, unsigned interface)
{
    struct event *readable =
        event_new(clock_loop(recorder->clock), fd, EV_READ | EV_PERSIST, on_tapped, recorder);
    recorder->taps[recorder->tap_count].fd = fd;
    recorder->taps[recorder->tap_count].interface = interface;
    recorder->taps[recorder->tap_count++].readable = readable;
    event_add(readable, NULL);
}

static bool open_taps(struct recorder *recorder, const struct wiring *wiring,
                      const struct wiring_plan *plan, struct err *err)
{
    const bool shared = plan->bearers[BEARER_EMERGENCY].attachment == ATTACH_SHARED;
    recorder->is_shared = shared;
    for (enum bearer bearer = 0; bearer < BEARER_COUNT; bearer++) {
        endpoints_name_bearer(dissector_endpoints(recorder->dissector), bearer,
                              &plan->bearers[shared ? BEARER_NORMAL : bearer].pcscf.addr);
        if (shared && bearer == BEARER_EMERGENCY)
            break;
        const int fd = tap_open(wiring_netns(wiring, bearer), wiring_ifindex(wiring, bearer), err);
        if (fd < 0)
            return false;
        add_tap(recorder, fd, bearer);
    }
    return true;
}

struct recorder *recorder_open(struct clock *clock, const struct wiring *wiring,
                               const struct wiring_plan *plan, const char *folder,
                               const struct recorder_handlers *handlers, void *context,
                               struct err *err)
{
    struct recorder *recorder = NEW(struct recorder);
    *recorder = (struct recorder){.clock = clock,
                                  .queue = observation_queue_new(handlers, context),
                                  .spent_until = INT64_MIN,
                                  .emergency_pool = plan->bearers[BEARER_EMERGENCY].pool};
    recorder->arrivals = table_new(ARRIVALS_KEPT, sizeof(usec_t), NULL);
    recorder->later = event_new(clock_loop(clock), -1, 0, on_turn, recorder);
    recorder->dissector =
        dissector_new(&(struct dissector_setup){.is_live = true,
                                                .handlers = {.message = on_message,
                                                             .incident = on_incident,
                                                             .partial = on_partial,
                                                             .media = on_media,
                                                             .sctp = on_sctp},
                                                .plain = on_plain,
                                                .context = recorder});
    if (folder)
        recorder->files = case_files_open(folder, plan, err);
    if ((!folder || recorder->files) && open_taps(recorder, wiring, plan, err))
        return recorder;
    recorder_free(recorder);
    return NULL;
}

bool recorder_tap_signalling(struct recorder *recorder, const char *interface,
                             const struct subscriber *subscriber, struct err *err)
{
    const int fd = signalling_tap_open(interface, err);
    if (fd < 0)
        return false;
    add_tap(recorder, fd, INTERFACE_SIGNALLING);
    case_files_add_signalling(recorder->files, interface);
    recorder->signalling = ue_signalling_new(subscriber, on_signalling, recorder);
    ue_signalling_name(recorder->signalling, 0, subscriber->imsi, subscriber->imei);
    return true;
}

bool recorder_finish(struct recorder *recorder, struct err *err)
{
    read_taps(recorder, PACKETS_PER_DRAIN);
    const uint64_t dropped = recorder_dropped(recorder);
    recorder->is_finished = true;
    observation_queue_close(recorder->queue);
    for (size_t i = 0; i < recorder->tap_count; i++)
        event_del(recorder->taps[i].readable);
    return case_files_finish(recorder->files, clock_epoch(recorder->clock) + real_now(recorder),
                             dropped, err);
}

void recorder_free(struct recorder *recorder)
{
    if (!recorder)
        return;
    recorder->is_finished = true;
    timer_stop(&recorder->pause);
    observation_queue_free(recorder->queue);
    for (size_t i = 0; i < recorder->tap_count; i++) {
        event_free(recorder->taps[i].readable);
        tap_close(recorder->taps[i].fd);
    }
    event_free(recorder->later);
    table_free(recorder->arrivals);
    ue_signalling_free(recorder->signalling);
    dissector_free(recorder->dissector);
    case_files_free(recorder->files);
    free(recorder);
}

/* Writing to the disk is left to the loop, so that it does not delay the answer to a message. */
static void catch_up(struct recorder *recorder)
{
    read_within_rate(recorder, PACKETS_PER_DRAIN);
    event_active(recorder->later, 0, 0);
}

void recorder_drain(struct recorder *recorder)
{
    catch_up(recorder);
    observation_queue_deliver(recorder->queue);
}

void recorder_find_arrival(struct recorder *recorder, const struct message *message, usec_t *at)
{
    const struct table_key key = key_of(message);
    usec_t *arrival = table_find(recorder->arrivals, &key);
    if (!arrival)
        return;
    *at = *arrival;
    table_remove(recorder->arrivals, arrival);
}

void recorder_add_sas(struct recorder *recorder, enum bearer bearer, const struct sa_set *set)
{
    catch_up(recorder);
    sa_table_add(dissector_sa_table(recorder->dissector), &(struct leg){.bearer = bearer}, set);
    case_files_add_sas(recorder->files, set);
}

void recorder_note(struct recorder *recorder, const char *note)
{
    catch_up(recorder);
    recorder->latest = real_now(recorder);
    case_files_add_note(recorder->files, clock_epoch(recorder->clock) + recorder->latest, note);
}

void recorder_comment(struct recorder *recorder, const struct message *message, const char *text)
{
    case_files_comment_message(recorder->files, message, text);
}

uint64_t recorder_dropped(struct recorder *recorder)
{
    for (size_t i = 0; i < recorder->tap_count && !recorder->is_finished; i++) {
        const uint64_t dropped = tap_take_drops(recorder->taps[i].fd);
        if (recorder->taps[i].interface != INTERFACE_SIGNALLING)
            recorder->dropped += dropped;
        else if (dropped)
            ue_signalling_lose(recorder->signalling);
    }
    return recorder->dropped;
}
