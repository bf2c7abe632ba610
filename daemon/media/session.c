#include "media/session.h"

#include "base/random.h"
#include "media/answer.h"
#include "media/rtp.h"

#include <event2/event.h>
#include <netinet/in.h>
#include <netinet/ip.h>
#include <string.h>
#include <unistd.h>

enum { SESSION_ID = 1111111111, BIND_ATTEMPTS = 32 };
/* In frames. A pause in speech has a SID every eight. */
enum { ECHO_DEPTH = 8, LONGEST_PAUSE = 10, REPORT_INTERVAL = 250 };
enum { PACKET_MAX_SIZE = 1500, PACKETS_PER_TURN = 16 };
enum { RTP, RTCP, CHANNEL_COUNT };

#define FRAME (FRAME_MS * MILLISECOND)

struct echo {
    struct rtp_packet packet;
    uint8_t payload[PACKET_MAX_SIZE];
};

struct media_session {
    struct clock *clock; /* its own, in real time */
    struct addr local, ue;
    int fds[CHANNEL_COUNT];
    struct event *readable[CHANNEL_COUNT];

    struct agreement agreement;
    struct text last_answer;
    uint64_t version;

    struct timer tick;
    int64_t next_report, last_echo; /* frames of the clock */
    /* Sent one to a frame, so that a UE that echoes too cannot start a storm. */
    struct echo echoes[ECHO_DEPTH];
    size_t first_echo, echo_count;
    uint32_t echo_source, echo_offset; /* from the UE's timestamps to the rig's */

    uint16_t sequence;
    uint32_t first_timestamp;
    struct rtp_sending sending;
    struct rtp_reception reception;
    uint64_t rtcp_received, rtcp_sent;
};

static uint32_t timestamp_at(const struct media_session *session, usec_t time)
{
    const unsigned rate = codec_facts[session->agreement.format.codec].rate;
    return session->first_timestamp + (uint32_t)(time * rate / SECOND);
}

static usec_t wall_time(const struct media_session *session)
{
    return clock_epoch(session->clock) + clock_now(session->clock);
}

static void queue_echo(struct media_session *session, const struct rtp_packet *packet)
{
    if (session->echo_count == ECHO_DEPTH || !timer_running(&session->tick))
        return;
    struct echo *echo =
        &session->echoes[(session->first_echo + session->echo_count++) % ECHO_DEPTH];
    echo->packet = *packet;
    echo->packet.payload.data = memcpy(echo->payload, packet->payload.data, packet->payload.size);
}

static void take_rtp(struct media_session *session, struct span bytes)
{
    struct rtp_packet packet;
    if (!session->agreement.is_made || !rtp_parse(bytes, &packet))
        return;
    rtp_count(&session->reception, &packet);
    if (packet.type != session->agreement.format.type)
        return;
    rtp_time(&session->reception, packet.timestamp,
             timestamp_at(session, clock_now(session->clock)));
    queue_echo(session, &packet);
}

static void on_readable(evutil_socket_t fd, short what, void *context)
{
    (void)what;
    struct media_session *session = context;
    for (int i = 0; i < PACKETS_PER_TURN; i++) {
        uint8_t buffer[PACKET_MAX_SIZE];
        struct sockaddr_storage from = {0};
        socklen_t from_size = sizeof from;
        const ssize_t size =
            recvfrom(fd, buffer, sizeof buffer, 0, (struct sockaddr *)&from, &from_size);
        if (size < 0)
            return;
        const struct addr sender = addr_from_socket(&from);
        const struct span bytes = {buffer, (size_t)size};
        if (!addr_same_pdn(&session->ue, &sender))
            continue;
        if (fd == session->fds[RTP])
            take_rtp(session, bytes);
        else
            session->rtcp_received += rtcp_read(&session->reception, bytes, wall_time(session));
    }
}

static bool send_to_ue(const struct media_session *session, int fd, const struct addr *to,
                       const uint8_t *bytes, size_t size)
{
    struct sockaddr_storage address;
    return addr_same_pdn(&session->ue, to) &&
           sendto(fd, bytes, size, 0, (struct sockaddr *)&address, addr_to_socket(to, &address)) >
               0;
}

static void send_rtp(struct media_session *session, struct rtp_packet packet)
{
    uint8_t bytes[RTP_HEADER_SIZE + PACKET_MAX_SIZE];
    packet.type = session->agreement.format.type;
    packet.source = session->sending.source;
    packet.sequence = session->sequence;
    rtp_write_header(&packet, bytes);
    memcpy(bytes + RTP_HEADER_SIZE, packet.payload.data, packet.payload.size);
    if (!session->agreement.may_send ||
        !send_to_ue(session, session->fds[RTP], &session->agreement.rtp, bytes,
                    RTP_HEADER_SIZE + packet.payload.size))
        return;
    session->sequence++;
    session->sending.packets++;
    session->sending.octets += packet.payload.size;
    session->sending.is_active = true;
}

/* Echoed packets keep the spacing of their timestamps, since one may hold several frames. */
static void send_echo(struct media_session *session, int64_t frame)
{
    struct rtp_packet packet = session->echoes[session->first_echo].packet;
    session->first_echo = (session->first_echo + 1) % ECHO_DEPTH;
    session->echo_count--;
    if (frame - session->last_echo > LONGEST_PAUSE || packet.source != session->echo_source) {
        session->echo_source = packet.source;
        session->echo_offset = timestamp_at(session, frame * FRAME) - packet.timestamp;
        packet.marker = true;
    }
    session->last_echo = frame;
    packet.timestamp += session->echo_offset;
    send_rtp(session, packet);
}

static void send_silence(struct media_session *session, int64_t frame)
{
    uint8_t payload[SILENCE_MAX_SIZE];
    const size_t size = format_silence(&session->agreement.format, payload);
    send_rtp(session, (struct rtp_packet){.timestamp = timestamp_at(session, frame * FRAME),
                                          .payload = {payload, size}});
}

static void send_report(struct media_session *session)
{
    uint8_t bytes[RTCP_MAX_SIZE];
    session->sending.timestamp = timestamp_at(session, clock_now(session->clock));
    const size_t size = rtcp_write(&session->sending, &session->reception,
                                   addr_ip(&session->local).text, wall_time(session), bytes);
    session->sending.is_active = false;
    session->rtcp_sent +=
        send_to_ue(session, session->fds[RTCP], &session->agreement.rtcp, bytes, size);
}

static void on_tick(void *context)
{
    struct media_session *session = context;
    const usec_t now = clock_now(session->clock);
    const int64_t frame = now / FRAME;
    timer_start(&session->tick, session->clock, FRAME - now % FRAME, on_tick, session);
    if (session->echo_count)
        send_echo(session, frame);
    else if (frame - session->last_echo > LONGEST_PAUSE)
        send_silence(session, frame);
    if (session->agreement.is_made && frame >= session->next_report) {
        session->next_report = frame + REPORT_INTERVAL;
        send_report(session);
    }
}

static void close_sockets(struct media_session *session)
{
    for (size_t i = 0; i < CHANNEL_COUNT; i++) {
        if (session->fds[i] >= 0)
            close(session->fds[i]);
        session->fds[i] = -1;
    }
}

static bool open_socket(struct media_session *session, const struct netns *netns, size_t channel,
                        struct err *err)
{
    const struct addr local =
        addr_with_port(&session->local, (uint16_t)(session->local.port + channel));
    const int fd = session->fds[channel] =
        netns_socket(netns, addr_family(&local), SOCK_DGRAM, 0, err);
    const int voice = IPTOS_DSCP_EF;
    const bool is_ipv6 = local.version == 6;
    struct sockaddr_storage address;
    if (fd < 0)
        return false;
    setsockopt(fd, is_ipv6 ? IPPROTO_IPV6 : IPPROTO_IP, is_ipv6 ? IPV6_TCLASS : IP_TOS, &voice,
               sizeof voice);
    return bind(fd, (struct sockaddr *)&address, addr_to_socket(&local, &address)) == 0 ||
           fail_errno(err, "cannot bind %s for media", addr_hostport(&local).text);
}

static bool open_sockets(struct media_session *session, const struct netns *netns, struct err *err)
{
    for (int i = 0; i < BIND_ATTEMPTS; i++) {
        session->local.port = (uint16_t)(random_between(MEDIA_FIRST_PORT, MEDIA_LAST_PORT) & ~1U);
        if (open_socket(session, netns, RTP, err) && open_socket(session, netns, RTCP, err))
            return true;
        close_sockets(session);
    }
    return false;
}

struct media_session *media_open(struct clock *clock, const struct netns *netns,
                                 const struct addr *local, const struct addr *ue, struct err *err)
{
    struct media_session *session = NEW(struct media_session);
    session->local = *local;
    session->ue = *ue;
    session->fds[RTP] = session->fds[RTCP] = -1;
    if (!open_sockets(session, netns, err)) {
        media_close(session);
        return NULL;
    }
    session->clock = clock_new(clock_loop(clock), 1);
    session->version = SESSION_ID - 1;
    session->last_echo = -LONGEST_PAUSE - 1;
    random_bytes(&session->sequence, sizeof session->sequence);
    random_bytes(&session->first_timestamp, sizeof session->first_timestamp);
    random_bytes(&session->sending.source, sizeof session->sending.source);
    for (size_t i = 0; i < CHANNEL_COUNT; i++) {
        session->readable[i] = event_new(clock_loop(clock), session->fds[i], EV_READ | EV_PERSIST,
                                         on_readable, session);
        event_add(session->readable[i], NULL);
    }
    return session;
}

void media_close(struct media_session *session)
{
    if (!session)
        return;
    for (size_t i = 0; i < CHANNEL_COUNT; i++)
        if (session->readable[i])
            event_free(session->readable[i]);
    close_sockets(session);
    clock_free(session->clock);
    text_free(&session->last_answer);
    free(session);
}

bool media_answer(struct media_session *session, struct span offer, bool preconditions,
                  struct text *answer, struct err *err)
{
    struct text body = {0};
    const uint8_t type_before = session->agreement.format.type;
    if (!answer_offer(offer, &session->local, preconditions, &session->agreement, &body, err))
        return false;
    if (session->agreement.format.type != type_before)
        session->echo_count = 0;
    /* RFC 3264 8: the version goes up if, and only if, anything else has changed. */
    session->version += !string_is(body.data, session->last_answer.data);
    text_printf(answer, "v=0\r\no=- %d %ju IN IP%u %s\r\n%s", SESSION_ID,
                (uintmax_t)session->version, session->local.version, addr_ip(&session->local).text,
                body.data);
    text_free(&session->last_answer);
    session->last_answer = body;
    return true;
}

struct addr media_remote(const struct media_session *session)
{
    return session->agreement.rtp;
}

bool media_awaits_resources(const struct media_session *session)
{
    return session->agreement.awaits_resources;
}

void media_start(struct media_session *session)
{
    if (!timer_running(&session->tick))
        timer_start(&session->tick, session->clock, 0, on_tick, session);
}

void media_stop(struct media_session *session)
{
    timer_stop(&session->tick);
    session->echo_count = 0;
}

struct media_stats media_stats(const struct media_session *session)
{
    const struct payload_format *format = &session->agreement.format;
    struct media_stats stats = {
        .received = session->reception.packets,
        .sent = session->sending.packets,
        .rtcp_received = session->rtcp_received,
        .rtcp_sent = session->rtcp_sent,
        .lost = rtp_lost(&session->reception),
        .jitter_ms = session->reception.jitter * 1000 / codec_facts[format->codec].rate,
    };
    if (session->agreement.is_made)
        format_describe(format, stats.codec, sizeof stats.codec);
    return stats;
}
