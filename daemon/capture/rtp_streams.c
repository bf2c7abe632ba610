#include "capture/rtp_streams.h"

#include <string.h>

enum { RECENT_PACKETS = 8, FIRST_RTCP_TYPE = 192, LAST_RTCP_TYPE = 223 };
/* After this, whose a stream is gets looked up again: an address may have changed hands. */
static const usec_t lookup_lifetime = SECOND;

/* One direction. Between two UEs, each end is one. */
struct rtp_stream {
    usec_t looked_up_at;
    bool has_ue[2]; /* at its source, at its destination */
    bool has_started;
    uint8_t next_recent;
    struct leg legs[2];
    struct {
        uint32_t hash, milliseconds;
    } recent[RECENT_PACKETS];
};

struct rtp_streams {
    struct table *ports; /* keys alone: what SDP announced */
    struct table *streams;
};

struct rtp_streams *rtp_streams_new(size_t limit)
{
    struct rtp_streams *rtp = NEW(struct rtp_streams);
    rtp->ports = table_new(limit, 0, NULL);
    rtp->streams = table_new(limit, sizeof(struct rtp_stream), NULL);
    return rtp;
}

void rtp_streams_free(struct rtp_streams *rtp)
{
    if (!rtp)
        return;
    table_free(rtp->ports);
    table_free(rtp->streams);
    free(rtp);
}

static struct table_key port_key(unsigned device, bool of_ue, unsigned port)
{
    return (struct table_key){.tag = (uint64_t)device << 32 | (uint64_t)of_ue << 31 | port};
}

/* Searches the whole body, so that SDP counts even where its multipart wrapping is at fault. */
static void learn_ports(struct rtp_streams *rtp, struct span body, const struct leg *leg,
                        const char *prefix)
{
    const uint8_t *found;
    while (body.size && (found = memmem(body.data, body.size, prefix, strlen(prefix)))) {
        body = span_after(body, (size_t)(found - body.data) + strlen(prefix));
        unsigned port = 0;
        for (size_t i = 0; i < 5 && i < body.size && body.data[i] >= '0' && body.data[i] <= '9';
             i++)
            port = port * 10 + (body.data[i] - (unsigned)'0');
        for (unsigned rtcp = 0; port && rtcp <= 1; rtcp++) {
            const struct table_key key = port_key(leg->device, leg->from_ue, port + rtcp);
            table_get(rtp->ports, &key);
        }
    }
}

void rtp_streams_learn(struct rtp_streams *rtp, const struct message *message,
                       const struct leg *leg)
{
    static const char *const prefixes[] = {"\nm=audio ", "\nm=video ", "\nm=text ", "\na=rtcp:"};
    for (size_t i = 0; i < COUNT(prefixes); i++)
        learn_ports(rtp, message->body, leg, prefixes[i]);
}

static bool is_announced(const struct packet_info *pinfo, const struct addr *own,
                         const struct addr *remote, struct leg *leg)
{
    struct dissector *dissector = pinfo->dissector;
    if (!endpoints_find_ue(dissector->endpoints, pinfo->bearer, own, leg))
        return false;
    const struct table_key of_ue = port_key(leg->device, true, own->port);
    const struct table_key of_network = port_key(leg->device, false, remote->port);
    return table_find(dissector->rtp->ports, &of_ue) ||
           table_find(dissector->rtp->ports, &of_network);
}

static struct rtp_stream *find_stream(const struct packet_info *pinfo,
                                      const struct segment *datagram)
{
    struct table *streams = pinfo->dissector->rtp->streams;
    const struct addr *from = &datagram->source, *to = &datagram->destination;
    const struct table_key key = {*from, *to, (uint64_t)(pinfo->bearer - BEARER_UNNAMED)};
    struct rtp_stream *stream = table_find(streams, &key);
    if (stream && llabs(pinfo->at - stream->looked_up_at) < lookup_lifetime)
        return stream;
    struct leg legs[2] = {0};
    const bool from_ue = is_announced(pinfo, from, to, &legs[0]);
    const bool to_ue =
        is_announced(pinfo, to, from, &legs[1]) && !(from_ue && legs[0].device == legs[1].device);
    if (!from_ue && !to_ue)
        return NULL;
    stream = table_get(streams, &key);
    stream->looked_up_at = pinfo->at;
    stream->has_ue[0] = from_ue;
    stream->has_ue[1] = to_ue;
    memcpy(stream->legs, legs, sizeof legs);
    return stream;
}

/* Its first eight bytes and its last four tell a packet from its neighbours. */
static bool is_duplicate(struct rtp_stream *stream, usec_t at, struct span packet)
{
    const uint32_t now = (uint32_t)(at / MILLISECOND);
    const uint32_t hash =
        (load_be32(packet.data) * 0x9e3779b1U + load_be32(packet.data + 4)) * 0x85ebca6bU +
        load_be32(packet.data + packet.size - 4);
    for (size_t i = 0; i < RECENT_PACKETS; i++)
        if (stream->recent[i].hash == hash &&
            now - stream->recent[i].milliseconds <= DUPLICATE_WINDOW / MILLISECOND)
            return true;
    stream->next_recent = (uint8_t)((stream->next_recent + 1) % RECENT_PACKETS);
    stream->recent[stream->next_recent].hash = hash;
    stream->recent[stream->next_recent].milliseconds = now;
    return false;
}

bool rtp_streams_add(const struct packet_info *pinfo, const struct segment *datagram)
{
    const struct dissector_setup *setup = &pinfo->dissector->setup;
    struct rtp_stream *stream = find_stream(pinfo, datagram);
    if (!stream)
        return false;
    if (pinfo->bearer == BEARER_UNNAMED && is_duplicate(stream, pinfo->at, datagram->data))
        return true;
    const uint8_t type = datagram->data.data[1];
    for (size_t end = 0; end < COUNT(stream->legs) && setup->handlers.media; end++) {
        const struct leg *leg = &stream->legs[end];
        if (!stream->has_ue[end])
            continue;
        const struct observed_media media = {
            .at = pinfo->at,
            .from_ue = end == 0,
            .is_rtcp = type >= FIRST_RTCP_TYPE && type <= LAST_RTCP_TYPE,
            .starts_flow = !stream->has_started,
            .bearer = leg->bearer,
            .source = datagram->source,
            .destination = datagram->destination,
            .packet = datagram->data.data,
            .size = datagram->data.size,
            .teid = pinfo->teid,
            .unseen = leg->bearer_guessed ? ASPECT_BIT(ASPECT_BEARER) : 0,
            .frame = pinfo->frame};
        setup->handlers.media(setup->context, leg->device, &media);
    }
    stream->has_started = true;
    return true;
}
