/* Finds media from a UE: RTP or RTCP from or to a port that SDP announced. */
#include "capture/dissection.h"

#include <string.h>

static struct table_key port_key(unsigned device, bool of_ue, unsigned port)
{
    return (struct table_key){.tag = (uint64_t)device << 32 | (uint64_t)of_ue << 31 | port};
}

/* Searches the whole body, so that SDP counts even where its multipart wrapping is at fault. */
static void learn_ports(struct dissector *dissector, struct span body, const struct place *place,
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
            const struct table_key key = port_key(place->device, place->from_ue, port + rtcp);
            table_get(dissector->media_ports, &key);
        }
    }
}

void media_flows_learn(struct dissector *dissector, const struct message *message,
                       const struct place *place)
{
    static const char *const prefixes[] = {"\nm=audio ", "\nm=video ", "\nm=text ", "\na=rtcp:"};
    for (size_t i = 0; i < COUNT(prefixes); i++)
        learn_ports(dissector, message->body, place, prefixes[i]);
}

bool media_flows_add(const struct passage *passage, const struct segment *datagram)
{
    struct dissector *dissector = passage->dissector;
    const struct table_key flow = {datagram->source, datagram->destination,
                                   (uint64_t)(passage->bearer - BEARER_UNNAMED)};
    struct place place;
    const bool from_ue =
        peers_place_sender(dissector->peers, passage->bearer, &datagram->source, &place);
    if (!from_ue &&
        !peers_place_sender(dissector->peers, passage->bearer, &datagram->destination, &place))
        return false;
    const struct table_key from = port_key(place.device, from_ue, datagram->source.port);
    const struct table_key to = port_key(place.device, !from_ue, datagram->destination.port);
    if (!table_find(dissector->media_ports, &from) && !table_find(dissector->media_ports, &to))
        return false;
    usec_t *latest = table_find(dissector->media_flows, &flow);
    if (latest && place.bearer_guessed && passage->at - *latest < MILLISECOND)
        return true;
    const uint8_t type = datagram->data.data[1];
    const struct observed_media media = {.at = passage->at,
                                         .from_ue = from_ue,
                                         .is_rtcp = type >= 192 && type <= 223,
                                         .starts_flow = !latest,
                                         .bearer = place.bearer,
                                         .source = datagram->source,
                                         .destination = datagram->destination,
                                         .packet = datagram->data.data,
                                         .size = datagram->data.size,
                                         .teid = passage->teid,
                                         .unseen =
                                             place.bearer_guessed ? ASPECT_BIT(ASPECT_BEARER) : 0,
                                         .frame = dissector->frame};
    *(usec_t *)table_get(dissector->media_flows, &flow) = passage->at;
    if (dissector->setup.handlers.media)
        dissector->setup.handlers.media(dissector->setup.context, place.device, &media);
    return true;
}
