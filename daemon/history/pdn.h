/* The UE's PDN connections or PDU sessions, and its voice bearers, as signalling shows them. */
#pragma once

#include "nas/signalling.h"
#include "sip/observed.h"

enum { PDNS_KEPT = 16, VOICE_BEARERS_KEPT = 8, BEARER_IDS = 16 };

/* When and where something was seen. Starts zeroed. */
struct occurrence {
    bool has_come;
    usec_t at;
    struct frame_reference frame;
};

struct pdn {
    unsigned number; /* from 1 */
    enum system system;
    int id; /* of the default bearer, or the session; ABSENT until it is known */
    bool is_emergency;
    bool is_request_whole; /* it was seen, with whatever the UE held back until NAS was secure */
    struct nas_message request;
    struct nas_message answer; /* with the P-CSCFs of any later modification */
    struct occurrence requested, given, refused;
    struct occurrence disconnected; /* the UE asked for its end */
    struct occurrence release_requested, release_accepted, ended;
};

/* A dedicated bearer or QoS flow with QCI 1. */
struct voice_bearer {
    enum system system;
    int id;       /* of the bearer, or the session */
    unsigned pdn; /* its number, or 0 if NAS did not show it */
    bool is_in_nas;
    int cause; /* of its rejection */
    struct occurrence requested, admitted, failed, accepted, rejected;
};

/* Starts zeroed. Past a limit the oldest goes, and an emergency connection last. */
struct pdns {
    struct pdn items[PDNS_KEPT]; /* oldest first */
    size_t count;
    unsigned ever;
    struct voice_bearer voice[VOICE_BEARERS_KEPT];
    size_t voice_count;
    struct {
        unsigned pdn;
        struct tunnel ends[2]; /* where packets go, by `from_ue` */
    } bearers[SYSTEM_COUNT][BEARER_IDS];
};

/* First a message's carrier, then each NAS message in it. The second gives the connection that the
 * message was about, or NULL. */
void pdns_add_carrier(struct pdns *pdns, const struct ran_message *ran, struct occurrence now);
const struct pdn *pdns_add(struct pdns *pdns, const struct nas_message *nas, struct occurrence now);

bool pdn_is_up(const struct pdn *pdn);
/* Each of these is NULL if there is none. */
const struct pdn *pdns_numbered(const struct pdns *pdns, unsigned number);
const struct pdn *pdns_latest_emergency(const struct pdns *pdns);
/* The one that is up and carried a packet: by its tunnel, if `teid` is not 0, or by the UE's
 * address. Of an IPv6 address only the interface identifier is given, which the UE may change. */
const struct pdn *pdns_carrying(const struct pdns *pdns, const struct addr *ue, uint32_t teid,
                                bool from_ue);
bool pdn_gave(const struct pdn *pdn, const struct addr *ue);
