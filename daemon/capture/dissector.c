#include "capture/dissection.h"
#include "capture/fragments.h"
#include "capture/streams.h"
#include "sip/stream.h"

#include <netinet/in.h>

/* Entries in each table. */
enum { LIVE_LIMIT = 128, CAPTURE_LIMIT = 8192 };
enum { MAX_TUNNELS = 2 };

static bool place_segment(const struct passage *passage, const struct segment *way,
                          struct place *place)
{
    if (!passage->known)
        return peers_place(passage->dissector->peers, passage->bearer, &way->source,
                           &way->destination, place);
    const struct sa_side *ue = &passage->known->set.ue;
    *place = passage->known->place;
    place->from_ue = addr_same_ip(&way->source, &ue->ip) &&
                     (!addr_same_ip(&way->destination, &ue->ip) || way->source.port == ue->port_c ||
                      way->source.port == ue->port_s);
    return true;
}

static bool is_for_sip(const struct passage *passage, const struct segment *way)
{
    return passage->in_esp || way->destination.port == SIP_PORT || way->source.port == SIP_PORT;
}

static void report_junk(const struct passage *passage, const struct segment *way, const char *why)
{
    struct place place;
    if (!passage->dissector->setup.is_live &&
        (passage->in_esp || way->destination.port == SIP_PORT) &&
        place_segment(passage, way, &place) && place.from_ue)
        report_incident(passage, &place, INCIDENT_JUNK, "%s", why);
}

static void deliver(const struct passage *passage, const struct segment *way,
                    const struct message *message, const struct place *place)
{
    struct dissector *dissector = passage->dissector;
    const struct observed_message seen = {
        .message = message,
        .at = passage->at,
        .from_ue = place->from_ue,
        .bearer = place->bearer,
        .unseen = place->bearer_guessed ? ASPECT_BIT(ASPECT_BEARER) : 0,
        .flow = {way->transport, place->from_ue ? way->destination : way->source,
                 place->from_ue ? way->source : way->destination},
        .in_esp = passage->in_esp,
        .frame = dissector->frame};
    dissector->has_messages = true;
    if (place->from_ue)
        device_state(passage, place)->incident_count = 0;
    if (!dissector->setup.is_live)
        keyring_learn(dissector->keyring, message, way, place);
    media_flows_learn(dissector, message, place);
    if (passage->teid && dissector->setup.handlers.tunnel)
        dissector->setup.handlers.tunnel(dissector->setup.context, place->device, place->from_ue,
                                         passage->teid, &passage->tunnel_endpoint);
    if (dissector->setup.handlers.message)
        dissector->setup.handlers.message(dissector->setup.context, place->device, &seen);
}

static void on_frame(void *context, const struct segment *way)
{
    const struct passage *passage = context;
    struct dissector *dissector = passage->dissector;
    const struct message *message = message_parse(way->data);
    struct place place;
    if (!message) {
        report_junk(passage, way, "no SIP request or status line, or more than 512 lines");
        return;
    }
    if (passage->bearer == BEARER_UNNAMED) {
        keyring_overhear(dissector->keyring, message);
        if (!passage->known)
            peers_learn(dissector->peers, message, way);
    }
    if (place_segment(passage, way, &place))
        deliver(passage, way, message, &place);
    message_release(message);
}

static void on_broken(void *context, const struct segment *way)
{
    report_junk(context, way,
                "a message over the size limit, or a Content-Length that is no number");
}

static void on_hole(void *context, const struct segment *way)
{
    const struct passage *passage = context;
    struct place place;
    if (peers_place(passage->dissector->peers, passage->bearer, &way->source, &way->destination,
                    &place))
        report_gap(passage, &place, "a TCP stream of which the capture lacks a part");
}

struct dissector *dissector_new(const struct dissector_setup *setup)
{
    const size_t limit = setup->is_live ? LIVE_LIMIT : CAPTURE_LIMIT;
    struct dissector *dissector = NEW(struct dissector);
    dissector->setup = *setup;
    dissector->peers = peers_new(limit);
    dissector->keyring = keyring_new(limit / 2);
    dissector->fragments = fragments_new(limit / 16);
    dissector->streams =
        streams_new(limit / 2, &(struct streams_handlers){on_frame, on_broken, on_hole});
    dissector->duplicates = table_new(limit, sizeof(usec_t), NULL);
    dissector->suspects = table_new(limit, sizeof(struct suspect), NULL);
    dissector->devices = table_new(limit, sizeof(struct device_state), NULL);
    dissector->media_ports = table_new(limit, 0, NULL);
    dissector->media_flows = table_new(limit, sizeof(usec_t), NULL);
    return dissector;
}

void dissector_free(struct dissector *dissector)
{
    if (!dissector)
        return;
    peers_free(dissector->peers);
    keyring_free(dissector->keyring);
    fragments_free(dissector->fragments);
    streams_free(dissector->streams);
    table_free(dissector->duplicates);
    table_free(dissector->suspects);
    table_free(dissector->devices);
    table_free(dissector->media_ports);
    table_free(dissector->media_flows);
    free(dissector);
}

struct peers *dissector_peers(const struct dissector *dissector)
{
    return dissector->peers;
}

struct keyring *dissector_keyring(const struct dissector *dissector)
{
    return dissector->keyring;
}

/* Whether this packet was seen just now, at another point of its path. `segment` is NULL for ESP,
 * which no sender repeats, however late. */
static bool is_duplicate(const struct passage *passage, const struct segment *segment)
{
    const struct ip_packet *ip = &passage->ip;
    const struct table_key key =
        segment ? duplicate_key(segment)
                : (struct table_key){ip->source, ip->destination, hash_bytes(0, ip->payload)};
    usec_t *seen = table_find(passage->dissector->duplicates, &key);
    const usec_t window = passage->bearer == BEARER_UNNAMED ? DUPLICATE_WINDOW : 0;
    if (seen && (!segment || llabs(passage->at - *seen) <= window))
        return true;
    *(usec_t *)table_get(passage->dissector->duplicates, &key) = passage->at;
    return false;
}

static bool is_admitted(const struct passage *passage, const struct segment *segment,
                        const struct place *place)
{
    const bool is_second_copy = is_duplicate(passage, segment);
    if (passage->in_esp) {
        clear_text_acquit(passage->dissector, segment);
        return true;
    }
    if (place && !place->from_ue && clear_text_is_inside_view(passage, segment, place))
        return false;
    return !is_second_copy &&
           !(place && place->from_ue && clear_text_is_refused(passage, segment, place));
}

static void add_segment(struct passage *passage, const struct segment *segment)
{
    const bool is_udp = segment->transport == TRANSPORT_UDP;
    if (!passage->in_esp && looks_like_rtp(segment) && media_flows_add(passage, segment))
        return;
    if (is_udp && protection_report_if_encapsulated(passage, segment))
        return;
    struct place place;
    const bool placed = place_segment(passage, segment, &place);
    const bool expected = is_for_sip(passage, segment);
    const bool is_sip = (placed && expected) || looks_like_sip(segment->data);
    if ((placed || is_sip) && !is_admitted(passage, segment, placed ? &place : NULL))
        return;
    if (passage->ip.is_truncated) {
        if (is_sip)
            report_gap(passage, placed ? &place : NULL, "SIP that the capture cut short");
    } else if (!is_udp) {
        streams_add(passage->dissector->streams, segment, expected, passage);
    } else if (is_sip && !stream_is_keep_alive(segment->data)) {
        on_frame(passage, segment);
    }
}

static void show_plain(const struct passage *passage)
{
    const struct dissector_setup *setup = &passage->dissector->setup;
    if (setup->plain)
        setup->plain(setup->context, &passage->ip);
}

static void add_esp(struct passage *passage)
{
    if (is_duplicate(passage, NULL))
        return;
    uint8_t *clear = alloc_resize(NULL, passage->ip.payload.size + 1, 1);
    struct segment segment;
    passage->in_esp = protection_open(passage, clear);
    show_plain(passage);
    if (passage->in_esp && segment_parse(&passage->ip, &segment))
        add_segment(passage, &segment);
    free(clear);
}

/* True if the packet was a tunnel's, and `passage` now holds the one inside. */
static bool add_whole(struct passage *passage)
{
    struct segment segment;
    struct ip_packet inner;
    if (passage->ip.protocol == IPPROTO_ESP) {
        add_esp(passage);
        return false;
    }
    show_plain(passage);
    const struct dissector_setup *setup = &passage->dissector->setup;
    const struct ip_packet *ip = &passage->ip;
    if (ip->protocol == IPPROTO_SCTP && setup->handlers.sctp)
        setup->handlers.sctp(setup->context,
                             &(struct sctp_packet){passage->at, ip->source, ip->destination,
                                                   ip->payload, ip->is_truncated,
                                                   passage->dissector->frame});
    if (!segment_parse(&passage->ip, &segment))
        return false;
    if (passage->bearer == BEARER_UNNAMED && gtp_unwrap(&segment, &inner)) {
        passage->teid = load_be32(segment.data.data + 4);
        passage->tunnel_endpoint = ip->destination;
        passage->ip = inner;
        return true;
    }
    add_segment(passage, &segment);
    return false;
}

/* On a bench, a fragment that the tap did not see never reached the network either. */
static void expire_fragments(struct dissector *dissector, usec_t now)
{
    struct passage lost = {.dissector = dissector, .bearer = BEARER_UNNAMED};
    struct place place;
    while (fragments_expire(dissector->fragments, now, &lost.ip, &lost.at))
        if (peers_place(dissector->peers, lost.bearer, &lost.ip.source, &lost.ip.destination,
                        &place))
            report_gap(&lost, &place, "an IP packet of which the capture lacks a fragment");
}

void dissector_set_frame(struct dissector *dissector, struct frame_reference frame)
{
    dissector->frame = frame;
}

void dissector_add(struct dissector *dissector, usec_t at, int bearer,
                   const struct ip_packet *packet)
{
    struct passage passage = {.dissector = dissector, .at = at, .bearer = bearer, .ip = *packet};
    struct text storage[MAX_TUNNELS + 1] = {0};
    expire_fragments(dissector, at);
    clear_text_convict(dissector, at);
    for (size_t depth = 0; depth < COUNT(storage); depth++) {
        if (passage.ip.is_fragment &&
            !fragments_add(dissector->fragments, at, &passage.ip, &storage[depth]))
            break;
        if (!add_whole(&passage))
            break;
    }
    for (size_t depth = 0; depth < COUNT(storage); depth++)
        text_free(&storage[depth]);
}

void dissector_finish(struct dissector *dissector)
{
    expire_fragments(dissector, INT64_MAX);
    clear_text_convict(dissector, INT64_MAX);
    if (!dissector->has_messages && dissector->stray_why)
        report_gap(&(struct passage){.dissector = dissector, .at = dissector->stray_at},
                   &(struct place){0}, dissector->stray_why);
}
