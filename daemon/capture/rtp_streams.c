#include "capture/rtp_streams.h"

#include <string.h>

enum { CACHE_SIZE = 1 << 15, SMALL_CACHE_SIZE = 16 };
enum { RECENT_PACKETS = 8, FIRST_RTCP_TYPE = 192, LAST_RTCP_TYPE = 223 };
/* After this, whose a stream is gets looked up again: an address may have changed hands. */
static const usec_t lookup_lifetime = 4 * SECOND;

/* One direction. Between two UEs, each end is one. */
struct rtp_stream {
    struct addr source, destination;
    int bearer;
    struct rtp_stream **slot;     /* in the cache */
    const void *next, *next_slot; /* what came after it last time; only ever prefetched */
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
    /* Where nearly every packet finds its stream: far cheaper than the table, which keeps order. */
    struct rtp_stream **cache;
    size_t cache_size;
    struct rtp_stream **latest_slot;
};

static void release_stream(void *value)
{
    const struct rtp_stream *stream = value;
    if (*stream->slot == stream)
        *stream->slot = NULL;
}

struct rtp_streams *rtp_streams_new(size_t limit)
{
    struct rtp_streams *rtp = NEW(struct rtp_streams);
    rtp->ports = table_new(limit, 0, NULL);
    rtp->streams = table_new(limit, sizeof(struct rtp_stream), release_stream);
    rtp->cache_size = limit < CACHE_SIZE ? SMALL_CACHE_SIZE : CACHE_SIZE;
    return rtp;
}

void rtp_streams_free(struct rtp_streams *rtp)
{
    if (!rtp)
        return;
    table_free(rtp->ports);
    table_free(rtp->streams);
    free(rtp->cache);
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

static bool is_fresh(const struct rtp_stream *stream, usec_t now)
{
    return llabs(now - stream->looked_up_at) < lookup_lifetime;
}

static uint64_t fold(const struct addr *addr)
{
    uint64_t words[2];
    memcpy(words, addr->bytes, sizeof words);
    return (words[0] ^ words[1] * 31) + ((uint64_t)addr->port << 16);
}

static struct rtp_stream **slot_of(struct rtp_streams *rtp, const struct segment *datagram)
{
    static const uint64_t golden = UINT64_C(0x9e3779b97f4a7c15);
    uint64_t hash = fold(&datagram->source) * golden + fold(&datagram->destination);
    hash = (hash ^ hash >> 32) * golden;
    if (!rtp->cache)
        rtp->cache = alloc_zeroed(rtp->cache_size * sizeof(struct rtp_stream *));
    return &rtp->cache[hash >> 40 & (rtp->cache_size - 1)];
}

static bool is_same(const struct addr *a, const struct addr *b)
{
    return a->port == b->port && a->version == b->version &&
           memcmp(a->bytes, b->bytes, sizeof a->bytes) == 0;
}

static struct rtp_stream *find_stream(const struct packet_info *pinfo,
                                      const struct segment *datagram)
{
    struct table *streams = pinfo->dissector->rtp->streams;
    const struct addr *from = &datagram->source, *to = &datagram->destination;
    struct rtp_stream **slot = slot_of(pinfo->dissector->rtp, datagram), *stream = *slot;
    if (stream && is_same(&stream->source, from) && is_same(&stream->destination, to) &&
        stream->bearer == pinfo->bearer && is_fresh(stream, pinfo->at))
        return stream;
    const struct table_key key = {*from, *to, (uint64_t)(pinfo->bearer - BEARER_UNNAMED)};
    stream = table_find(streams, &key);
    if (stream && is_fresh(stream, pinfo->at))
        return stream;
    struct leg legs[2] = {0};
    const bool from_ue = is_announced(pinfo, from, to, &legs[0]);
    const bool to_ue =
        is_announced(pinfo, to, from, &legs[1]) && !(from_ue && legs[0].device == legs[1].device);
    if (!from_ue && !to_ue)
        return NULL;
    stream = table_get(streams, &key);
    stream->slot = stream->slot ? stream->slot : slot;
    *stream->slot = stream;
    stream->source = *from;
    stream->destination = *to;
    stream->bearer = pinfo->bearer;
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

/* Calls send every 20 ms, so their packets come in much the same order each time. */
static void prefetch_next(struct rtp_streams *rtp, const struct rtp_stream *stream)
{
    enum { CACHE_LINE = 64 };
    struct rtp_stream *latest = rtp->latest_slot ? *rtp->latest_slot : NULL;
    if (latest) {
        latest->next = stream;
        latest->next_slot = stream->slot;
    }
    rtp->latest_slot = stream->slot;
    __builtin_prefetch(stream->next_slot);
    for (size_t at = 0; stream->next && at < sizeof *stream; at += CACHE_LINE)
        __builtin_prefetch((const char *)stream->next + at);
}

bool rtp_streams_add(const struct packet_info *pinfo, const struct segment *datagram)
{
    const struct dissector_setup *setup = &pinfo->dissector->setup;
    struct rtp_stream *stream = find_stream(pinfo, datagram);
    if (!stream)
        return false;
    prefetch_next(pinfo->dissector->rtp, stream);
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
