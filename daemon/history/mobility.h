/* How the UE is attached, whether it is connected and in which cell, as signalling shows it. */
#pragma once

#include "history/pdn.h"

enum { CELLS_KEPT = 8, ATTACHES_KEPT = 4 };

struct attach {
    struct occurrence requested, accepted;
    struct nas_message request;
    unsigned number;
    bool is_emergency;
    bool is_over;          /* the UE has detached, or updated its registration, since */
    bool shows_emergency;  /* whatever its type: by its RRC cause, its PDN or an IMEI */
    bool is_authenticated; /* the UE answered a challenge, so it has a USIM */
};

struct visit {
    struct cell cell;
    struct tracking_area area;
    usec_t reported_at; /* last */
    usec_t left_at;     /* NEVER for the latest */
};

/* Starts zeroed. */
struct mobility {
    char imei[15];
    struct attach attach;                       /* the latest */
    struct attach for_emergency[ATTACHES_KEPT]; /* the first ones that show it, and the latest */
    size_t emergency_count;
    /* The latest accept that says whether the core has emergency bearers. */
    struct occurrence announced;
    bool lacks_emergency_support, offers_emergency_fallback;

    struct occurrence connected;               /* the RRC connection's start, if that was seen */
    struct occurrence connected_for_emergency; /* the latest */
    struct occurrence released;
    bool is_opening; /* the latest message began it */
    bool is_idle;
    int64_t ran_id;
    int cause;
    struct nas_message opening; /* the first NAS message in it */
    unsigned requests;          /* for a PDN, since then */

    struct visit visits[CELLS_KEPT]; /* oldest first */
    size_t visit_count;

    struct occurrence fallback_requested, fallback_ordered; /* to CS; the latest */
    int fallback_type;
    bool is_fallback_urgent;

    struct occurrence rejected; /* the latest attach, authentication or service request that was */
    struct nas_message rejection;
};

/* First a message's carrier, then each NAS message in it. */
void mobility_add_carrier(struct mobility *mobility, const struct signalling_message *message,
                          struct occurrence now);
void mobility_add(struct mobility *mobility, const struct nas_message *nas, struct occurrence now);
