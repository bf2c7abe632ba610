/* What was seen on a bearer, live or in a capture. This is all that a verdict rests on. */
#pragma once

#include "base/clock.h"
#include "sip/message.h"
#include "xfrm/sa.h"

/* A SIP message, in either direction, and how it travelled. */
struct sighting {
    const struct message *message;
    usec_t at;
    bool from_ue;
    enum bearer bearer;
    bool bearer_guessed; /* in a capture that does not name its bearers */
    struct flow flow;    /* `local` is the network's end */
    bool in_esp;
};

/* Copies a sighting, holding its message and releasing the one that was there. */
void sighting_keep(struct sighting *slot, const struct sighting *seen);
/* Whether its addresses and ports are those of one of the four SAs. */
bool sighting_fits(const struct sighting *seen, const struct sa_set *sas);

enum incident_kind {
    INCIDENT_CLEAR_TEXT,   /* a datagram, data or a SYN, in clear, to a protected port */
    INCIDENT_UNKNOWN_SPI,  /* also swapped SPIs, or the UE's own */
    INCIDENT_INTEGRITY,    /* the check or the decryption failed */
    INCIDENT_WRONG_PORT,   /* good ESP whose ports are not those of its SA */
    INCIDENT_TRANSLATED,   /* ESP from another address than that of its SA, or inside UDP */
    INCIDENT_WRONG_BEARER, /* SIP or ESP for one bearer's P-CSCF, sent on the other bearer */
    INCIDENT_JUNK,         /* bytes on a SIP port that are no SIP message */
    INCIDENT_COUNT
};

/* A packet from the UE that could not be delivered as a message. */
struct incident {
    enum incident_kind kind;
    usec_t at;
    enum bearer bearer;
    char text[256]; /* what was seen and, where that can be told, what would have been right */
};

/* The first RTP or RTCP packet of a flow from the UE. */
struct media_sighting {
    usec_t at;
    enum bearer bearer;
    bool bearer_guessed;
    struct addr source, destination;
};
