/* Data that a tool took out of its packets: HEP, and Wireshark's exported PDUs. */
#pragma once

#include "base/clock.h"
#include "packet/link.h"
#include "packet/segment.h"

enum pdu_kind {
    PDU_SIP,    /* in `segment`, whose addresses may be missing; over TCP, any part of a stream */
    PDU_PACKET, /* in `packet` */
    PDU_OTHER,  /* of another protocol */
    PDU_UNKNOWN /* damaged, or in a form that is not read */
};

struct pdu {
    enum pdu_kind kind;
    struct segment segment;
    struct ip_packet packet;
    usec_t at; /* since 1970, by the tool's own clock; 0 if it does not say */
    bool is_truncated;
};

/* The size that a HEP 3 packet gives itself, or 0 if the bytes do not begin like one. */
size_t hep_size(struct span bytes);
/* Versions 1 to 3, on any port. False if the bytes are not HEP. */
bool hep_decode(struct span bytes, struct pdu *pdu);
/* A record of link type 252. */
void exported_pdu_decode(struct span bytes, struct pdu *pdu);
