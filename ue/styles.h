/* The legal habits of real IMS stacks. */
#pragma once

#include "ue/edit.h"

enum transport_choice { CHOOSE_UDP, CHOOSE_TCP, CHOOSE_BY_SIZE, CHOICE_COUNT };

/* What no edit can do. */
enum habit {
    HABIT_NEW_FROM_TAG = 1 << 0,      /* in each REGISTER */
    HABIT_AUTH_INT = 1 << 1,          /* if it is offered */
    HABIT_REPEAT_RESPONSE = 1 << 2,   /* a refresh repeats the last digest, nc and all */
    HABIT_EARLY_ACCESS_INFO = 1 << 3, /* P-Access-Network-Info in the first REGISTER too */
    HABIT_HOST_IN_CALL_ID = 1 << 4,   /* with brackets if that is IPv6 */
    HABIT_KEEP_ALIVES = 1 << 5,       /* every two seconds while a call is set up */
    HABIT_OPTIONS = 1 << 6,           /* after each registration */
    HABIT_ANSWER_ON_TCP = 1 << 7,     /* whatever a protected request came on */
    HABIT_NO_PRECONDITIONS = 1 << 8,  /* in an emergency call */
    HABIT_START_INACTIVE = 1 << 9,    /* and reserve resources after the answer */
    HABIT_BINARY_PART = 1 << 10,      /* beside the location, as a vehicle unit adds */
    HABIT_PART_HEADERS = 1 << 11,     /* body parts have a length and a disposition */
    HABIT_OFFER_IN_CANCEL = 1 << 12,
    HABIT_CALL_AS_NUMBER = 1 << 13, /* an ordinary call is from the associated tel URI */
    HABIT_REGISTER_AGAIN = 1 << 14, /* once, beside the anonymous call that follows a refusal */
    HABIT_SAY_TRYING = 1 << 15,     /* before it answers a request that came on TCP */
    HABIT_EARLY_ANSWER = 1 << 16,   /* in a reliable 183, also without preconditions */
    HABIT_HOLD_BY_UPDATE = 1 << 17,
    HABIT_RELIABLE_RINGING = 1 << 18,
    HABIT_REMEMBER_GIBA = 1 << 19, /* for emergency, if the normal registration needed it */
};

struct style {
    const char *name;
    unsigned habits;
    enum transport_choice transport;
    unsigned on_tcp;          /* purposes that go on TCP whatever `transport` says */
    const char *contact_user; /* with its "@"; NULL for the IMSI */
    uint32_t first_cseq;
    uint32_t lowest_spi;
    const char *const *suites; /* NULL-terminated; NULL for the six HMAC pairs */
    const char *origin;        /* the SDP origin's user name and session number */
    const char *formats;       /* of the m= line */
    const char *audio;         /* its bandwidth, rtpmap and fmtp lines */
    const char *holder;        /* the PIDF element that holds geopriv: "tuple" or "dm:device" */
    const char *shape;         /* "gml:Point", "gs:Circle" or "gs:Ellipsoid" */
    const struct edit *edits;  /* up to one with no purposes */
};

/* The first is the UE's own. The last has no name. */
extern const struct style styles[];
