/* What the network is told to send, as what differs from the default message. */
#pragma once

#include "base/clock.h"
#include "base/terms.h"

enum variant {
    VARIANT_DEFAULT,
    VARIANT_EMERGENCY,     /* a response to INVITE that asserts an emergency number */
    VARIANT_TERMINATED,    /* a NOTIFY that ends the registration */
    VARIANT_SUBMIT_REPORT, /* a MESSAGE that acknowledges the UE's latest submission */
    VARIANT_CALLBACK,      /* an INVITE from the PSAP, with Priority: psap-callback */
    VARIANT_HOLD,          /* a re-INVITE or UPDATE */
    VARIANT_RESUME,
    VARIANT_LOCATION_REQUEST,         /* an INFO of the current-location-discovery package */
    VARIANT_MSD_REQUEST,              /* an INFO that asks for a new MSD (RFC 8147) */
    VARIANT_UNSUPPORTED_DATA_REQUEST, /* the same for a datatype that no vehicle has */
    VARIANT_COUNT
};

/* The 3GPP XML body of a refusal (TS 24.229 7.6). There is none if every field is NULL. */
struct alternative_service {
    const char *type; /* NULL for "emergency" */
    const char *reason;
    const char *action; /* such as "emergency-registration" or "anonymous-emergencycall" */
};

/* What a final response says of the MSD in its INVITE. */
enum msd_ack {
    MSD_ACK_DEFAULT, /* a 2xx says whether it could be decoded, and a refusal says nothing */
    MSD_ACK_NONE,
    MSD_ACK_RECEIVED,
    MSD_ACK_NOT_RECEIVED,
    MSD_ACK_COUNT
};

/* In the offer of a call to the UE. */
enum preconditions {
    PRECONDITIONS_MET,   /* the caller has its resources */
    PRECONDITIONS_UNMET, /* it reports them with its next UPDATE */
    PRECONDITIONS_NONE,
    PRECONDITIONS_COUNT
};

/* Strings may be NULL. */
struct outgoing_message {
    int status; /* of a response. A 420 to REGISTER makes the network one with GIBA only */
    /* Of a request. Outside a call: NOTIFY, MESSAGE, OPTIONS, and INVITE without `call_id`. In a
     * call: INVITE, UPDATE, PRACK, ACK, CANCEL, INFO, BYE, and OPTIONS with `call_id`. */
    const char *method;
    const char *call_id; /* NULL for the latest call that has not ended */
    enum bearer bearer;  /* the registration that a request outside a call uses */
    enum variant variant;
    bool reliable;
    usec_t expires;                  /* granted to a REGISTER; 0 for the default */
    const char *headers;             /* further lines, each with its line end */
    const char *content_type, *body; /* in place of the default body */

    /* Of a refusal. */
    struct alternative_service alternative;
    const char *contact; /* a URI, such as a service URN */
    /* A URI, or "" for no such header. By default only a 380 has one: the URI that Path gave. */
    const char *asserted_identity;
    enum msd_ack msd_ack;

    /* Of an INVITE. */
    enum preconditions preconditions;
    bool leaves_prack; /* to `network_request`; else each reliable response gets one at once */
};

enum network_status {
    NETWORK_SENT,
    NETWORK_OUT_OF_PLACE, /* there is no registration, subscription or call to send it in */
    NETWORK_BROKEN
};
