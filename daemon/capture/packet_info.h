/* What the parts of the dissector share. Private to them. */
#pragma once

#include "base/table.h"
#include "capture/dissector.h"

/* Well below the 500 ms after which SIP first retransmits. */
#define DUPLICATE_WINDOW (100 * MILLISECOND)

/* Each part is used through its own header. */
struct dissector {
    struct dissector_setup setup;
    struct endpoints *endpoints;
    struct sa_table *sas;
    struct fragments *fragments;
    struct transport_dissector *transport;
    struct sip_dissector *sip;
    struct rtp_streams *rtp;
    struct expert_info *expert;
    struct table *esp_packets; /* keys alone: the recent ones */
    struct table *protection;  /* struct protection_state, by device */
    usec_t expired_at;
    struct frame_reference latest;
};

/* What a capture has shown of one UE's IPsec. */
struct protection_state {
    bool has_unknown_sas;  /* some were agreed out of sight, so a strange SPI proves nothing */
    bool uses_esp;         /* it was decrypted, at least once */
    bool is_decrypted;     /* the capture has its protected traffic without the ESP */
    usec_t undecrypted_at; /* of its latest ESP that no key opened; 0 if none */
};

/* The packet in hand. A copy may be kept without `known` and the payload. */
struct packet_info {
    struct dissector *dissector;
    usec_t at;
    int bearer;
    struct frame_reference frame;
    aspect_set unseen;
    bool is_logged;                /* a tool reported the message; its packet is not here */
    bool in_esp;                   /* in transport mode */
    const struct known_set *known; /* the set that it came through, if that is known */
    uint32_t teid;                 /* of the innermost GTP-U tunnel, which leads to `gtp_end` */
    struct addr gtp_end;
    struct addr esp_tunnel[2]; /* the outer source and destination, if it came in one */
    struct ip_packet ip;
};

static inline struct protection_state *protection_of(const struct packet_info *pinfo,
                                                     const struct leg *leg)
{
    return table_get(pinfo->dissector->protection, &(struct table_key){.tag = leg->device});
}

/* False off the leg between a UE and its P-CSCF. */
static inline bool packet_leg(const struct packet_info *pinfo, const struct segment *way,
                              struct leg *leg)
{
    if (!pinfo->known)
        return endpoints_find_leg(pinfo->dissector->endpoints, pinfo->bearer, &way->source,
                                  &way->destination, leg);
    const struct sa_side *ue = &pinfo->known->set.ue;
    *leg = pinfo->known->leg;
    leg->from_ue = addr_same_ip(&way->source, &ue->ip) &&
                   (!addr_same_ip(&way->destination, &ue->ip) || way->source.port == ue->port_c ||
                    way->source.port == ue->port_s);
    return true;
}

/* The same wherever a segment was captured. It leaves the checksum out, which offloading fills in
 * on the way. */
static inline struct table_key duplicate_key(const struct segment *segment)
{
    return (struct table_key){segment->source, segment->destination,
                              hash_bytes(segment->sequence, segment->data) + segment->flags};
}
