/* What was seen on a bearer, live or in a capture. This is all that a verdict rests on. */
#pragma once

#include "base/clock.h"
#include "sip/message.h"
#include "xfrm/sa.h"

/* What a source may be unable to show. A rule that needs one of these is then not observed. */
enum aspect {
    /* These may differ from packet to packet. */
    ASPECT_BEARER,     /* unseen, `bearer` is a guess */
    ASPECT_PROTECTION, /* unseen, `in_esp` means nothing */
    ASPECT_ADDRESSES,  /* unseen, the addresses and ports of `flow` mean nothing */
    ASPECT_TRANSPORT,  /* unseen, neither does its transport, and copies may be missing */
    ASPECT_SIGNALLING, /* S1AP or NGAP of this UE; the judge knows by whether it was given any */
    /* These hold for the whole source. */
    ASPECT_MEDIA,
    ASPECT_START,         /* all that the UE sent since it was switched on */
    ASPECT_USER_ACTIONS,  /* what the user did, and when */
    ASPECT_POSITION,      /* where the UE really is */
    ASPECT_IDENTITIES,    /* those on the card; unseen, the UE's first REGISTER supplies them */
    ASPECT_NAMES,         /* what the network's host names and GRUUs stand for */
    ASPECT_EVERY_MESSAGE, /* unseen, there are gaps: no message can be missed, or counted on */
    ASPECT_TIME,
    ASPECT_COUNT
};

typedef uint32_t aspect_set;
#define ASPECT_BIT(aspect) ((aspect_set)1 << (aspect))
/* What only a bench of the rig's own knows. */
#define ASPECTS_OF_A_BENCH                                                                         \
    (ASPECT_BIT(ASPECT_START) | ASPECT_BIT(ASPECT_USER_ACTIONS) | ASPECT_BIT(ASPECT_POSITION) |    \
     ASPECT_BIT(ASPECT_IDENTITIES) | ASPECT_BIT(ASPECT_NAMES))

/* Where in a capture something was seen. */
struct frame_reference {
    const char *file; /* NULL if nowhere; else it outlives whoever is told of it */
    uint64_t number;  /* from 1, as Wireshark counts */
};

/* A SIP message, in either direction, and how it travelled. */
struct observed_message {
    const struct message *message;
    usec_t at;
    usec_t date; /* since 1970, or 0. Only the judge needs it, and fills it in for a live run */
    bool from_ue;
    enum bearer bearer;
    struct flow flow; /* `local` is the network's end */
    bool in_esp;
    aspect_set unseen;
    struct frame_reference frame;
    uint32_t teid; /* of the GTP-U tunnel that it came in, or 0 */
};

/* Copies a seen, holding its message and releasing the one that was there. */
void observed_keep(struct observed_message *slot, const struct observed_message *seen);
/* Whether its addresses and ports are those of one of the four SAs. */
bool observed_fits(const struct observed_message *seen, const struct sa_set *sas);

enum incident_kind {
    INCIDENT_CLEAR_TEXT,   /* a datagram, data or a SYN, in clear, to a protected port */
    INCIDENT_UNKNOWN_SPI,  /* also swapped SPIs, or the UE's own */
    INCIDENT_INTEGRITY,    /* the check or the decryption failed */
    INCIDENT_WRONG_PORT,   /* good ESP whose ports are not those of its SA */
    INCIDENT_TRANSLATED,   /* ESP from another address than that of its SA, or inside UDP */
    INCIDENT_WRONG_BEARER, /* SIP or ESP for one bearer's P-CSCF, sent on the other bearer */
    INCIDENT_JUNK,         /* bytes on a SIP port that are no SIP message */
    INCIDENT_MALFORMED, /* meant as a SIP message, by its first line or headers, but not parsed */
    INCIDENT_COUNT
};

/* A packet from the UE that could not be delivered as a message. */
struct incident {
    enum incident_kind kind;
    usec_t at;
    enum bearer bearer;
    char text[256]; /* what was seen and, where that can be told, what would have been right */
    struct frame_reference frame;
};

/* A message of the UE's has begun on a TCP connection, or is no longer awaited there. */
struct observed_partial {
    usec_t at;
    uint64_t connection; /* the same for all of one connection */
    bool is_over;
    char start[128]; /* of its first line, printable */
};

/* An RTP or RTCP packet between a UE and a port that SDP announced. */
struct observed_media {
    usec_t at;
    bool from_ue;
    bool is_rtcp;
    bool starts_flow; /* the first between these addresses and ports, in this direction */
    enum bearer bearer;
    struct addr source, destination;
    const uint8_t *packet; /* the UDP payload, valid during the call only */
    size_t size;
    uint32_t teid; /* of the GTP-U tunnel that it came in, or 0 */
    aspect_set unseen;
    struct frame_reference frame;
};

struct signalling_message;

/* An S1AP or NGAP message about the UE. It may be told late, once the UE has been recognised. */
struct observed_signalling {
    const struct signalling_message *message; /* valid during the call only; NULL for a mere gap */
    usec_t at;
    struct frame_reference frame;
    const char *gap; /* a literal that says why others may be missing, or NULL */
};
