/* What the parts of the dissector share. Private to them. */
#pragma once

#include "base/table.h"
#include "capture/dissector.h"

enum { INCIDENTS_BETWEEN_MESSAGES = 16 };
/* Well below the 500 ms after which SIP first retransmits. */
#define DUPLICATE_WINDOW (100 * MILLISECOND)

struct dissector {
    struct dissector_setup setup;
    struct peers *peers;
    struct keyring *keyring;
    struct fragments *fragments;
    struct streams *streams;
    struct table *duplicates;  /* when each recent packet was seen */
    struct table *suspects;    /* struct suspect */
    struct table *devices;     /* struct device_state */
    struct table *media_ports; /* keys alone: what SDP announced */
    struct table *media_flows; /* keys alone: what was reported */
    struct frame_reference frame;
    bool has_messages;
    const char *stray_why; /* the first gap that belonged to no known UE */
    usec_t stray_at;
};

struct device_state {
    bool has_unknown_sas; /* some were agreed out of sight, so a strange SPI proves nothing */
    bool shows_inside;    /* the network too is seen in clear on its protected ports */
    uint64_t incidents[INCIDENTS_BETWEEN_MESSAGES]; /* hashes, since its last message */
    size_t incident_count;
};

/* A clear packet to a protected port. */
struct suspect {
    struct place place;
    usec_t at;
    const char *what;
    uint16_t from, to;
};

/* The packet in hand. */
struct passage {
    struct dissector *dissector;
    usec_t at;
    int bearer;
    bool in_esp;
    uint32_t teid;
    struct addr tunnel_endpoint;
    const struct known_set *known; /* the set that it came through, if that is known */
    struct ip_packet ip;
};

/* The same wherever a segment was captured. It leaves the checksum out, which offloading fills in
 * on the way. */
struct table_key duplicate_key(const struct segment *segment);
struct device_state *device_state(const struct passage *passage, const struct place *place);
/* The same incident is reported once until the UE's next message. */
void report_incident(const struct passage *passage, const struct place *place,
                     enum incident_kind kind, const char *format, ...) PRINTF_LIKE(4, 5);
/* `place` is NULL if the packet is of no known UE. `why` is a literal. */
void report_gap(const struct passage *passage, const struct place *place, const char *why);
/* Reports a packet from the UE that is addressed to the other bearer's P-CSCF. */
bool report_if_misrouted(const struct passage *passage, const struct place *place,
                         const char *what);

/* Decrypts `passage->ip` into `out` if it can. True if the receiver would have accepted it. */
bool protection_open(struct passage *passage, uint8_t *out);
/* Reports a datagram that is ESP of a known SA inside UDP. */
bool protection_report_if_encapsulated(const struct passage *passage,
                                       const struct segment *datagram);

/* For a clear segment from the UE, and for one from the network: true if it is to go no further. */
bool clear_text_is_refused(const struct passage *passage, const struct segment *segment,
                           const struct place *place);
bool clear_text_is_inside_view(const struct passage *passage, const struct segment *segment,
                               const struct place *place);
void clear_text_acquit(struct dissector *dissector, const struct segment *decrypted);
/* Reports the suspects whose duplicate has not come by `now`. */
void clear_text_convict(struct dissector *dissector, usec_t now);

/* Notes the ports in a message's SDP. */
void media_flows_learn(struct dissector *dissector, const struct message *message,
                       const struct place *place);
/* Whether the datagram is media from a UE. Reports the first of each flow. */
bool media_flows_add(const struct passage *passage, const struct segment *datagram);
